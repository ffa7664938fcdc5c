package testkit

import (
	"math/bits"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/bli/bli"
)

var raceEnabled = func() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}()

// Scaled returns small under -short, under -race and on 32-bit platforms, and
// full otherwise.
func Scaled[T any](full, small T) T {
	if testing.Short() || raceEnabled || bits.UintSize == 32 {
		return small
	}
	return full
}

// A Config is a named set of options.
type Config struct {
	name string
	Opts []bli.Option
}

// With returns c with more options, which name describes.
func (c Config) With(name string, opts ...bli.Option) Config {
	return Config{c.name + "," + name, slices.Concat(c.Opts, opts)}
}

var (
	// Defaults sets no option.
	Defaults = Config{name: "default"}
	// Tiny makes a tall tree of few keys.
	Tiny = Config{"tiny", []bli.Option{bli.WithDBucketSize(16), bli.WithSBucketSize(4), bli.WithErrorBound(1)}}
	// Large makes a flat tree of large buckets.
	Large = Config{"large", []bli.Option{bli.WithDBucketSize(2048), bli.WithSBucketSize(16)}}

	// Hints lists every hint.
	Hints = []struct {
		name string
		Hint bli.Hint
	}{
		{"hash", bli.HintHash},
		{"cl", bli.HintCL},
		{"mod", bli.HintMod},
		{"linear", bli.HintLinear},
		{"none", bli.HintNone},
	}
)

// WithEveryHint returns each of the configs with each hint.
func WithEveryHint(configs ...Config) []Config {
	var all []Config
	for _, c := range configs {
		for _, h := range Hints {
			all = append(all, c.With("hint="+h.name, bli.WithHint(h.Hint)))
		}
	}
	return all
}

// EachConfig runs f as a subtest for each config.
func EachConfig(t *testing.T, configs []Config, f func(t *testing.T, opts ...bli.Option)) {
	t.Helper()
	for _, c := range configs {
		t.Run(c.name, func(t *testing.T) { f(t, c.Opts...) })
	}
}

// BothSizes runs f with the smallest buckets and with the default ones.
func BothSizes(t *testing.T, f func(t *testing.T, opts ...bli.Option)) {
	t.Helper()
	EachConfig(t, []Config{Tiny, Defaults}, f)
}
