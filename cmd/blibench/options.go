package main

import (
	"errors"
	"flag"
	"maps"
	"slices"
	"strconv"

	"github.com/bli/bli"
	"github.com/bli/bli/cmd/blibench/internal/bench"
)

// variants collects the options of the index. One flag may list several values,
// and then bli runs once with each.
type variants struct {
	common []bli.Option
	swept  []bench.Contender
}

func (v *variants) contenders() []bench.Contender {
	cs := v.swept
	if cs == nil {
		cs = bench.Contenders(bench.BLI)
	}
	for i := range cs {
		cs[i].Options = slices.Concat(v.common, cs[i].Options)
	}
	return cs
}

// optionFlags defines a flag for each option of the index.
func optionFlags(fs *flag.FlagSet, v *variants) {
	optionFlag(fs, v, "dbucket", "`slots` in a D-Bucket", strconv.Atoi, bli.WithDBucketSize)
	optionFlag(fs, v, "sbucket", "`entries` in an S-Bucket", strconv.Atoi, bli.WithSBucketSize)
	optionFlag(fs, v, "error-bound", "error `bound` of the models", strconv.Atoi, bli.WithErrorBound)
	optionFlag(fs, v, "merge-threshold", "SMO `count` that decides when Segments merge", strconv.Atoi, bli.WithMergeThreshold)
	optionFlag(fs, v, "fill", "fill `ratio` of new buckets", func(s string) (float64, error) {
		return strconv.ParseFloat(s, 64)
	}, bli.WithFillRatio)
	hints := slices.Sorted(maps.Keys(bench.Hints))
	optionFlag(fs, v, "hint", "`hint`: "+join(hints), func(s string) (bli.Hint, error) {
		return bench.Hints[s], oneOf("hint", []string{s}, hints)
	}, bli.WithHint)
}

func optionFlag[T any](fs *flag.FlagSet, v *variants, name, about string, parse func(string) (T, error), with func(T) bli.Option) {
	fs.Func(name, "index option: "+about+"; a list compares its values", func(s string) error {
		var cs []bench.Contender
		for _, text := range list(s) {
			value, err := parse(text)
			if numErr, ok := errors.AsType[*strconv.NumError](err); ok {
				return numErr.Err
			} else if err != nil {
				return err
			}
			if err := bench.CheckOption(with(value)); err != nil {
				return err
			}
			cs = append(cs, bench.Contender{Name: name + "=" + text, Impl: bench.BLI, Options: []bli.Option{with(value)}})
		}
		switch {
		case len(cs) == 0:
			return errors.New("want a value")
		case len(cs) == 1:
			v.common = append(v.common, cs[0].Options...)
		case v.swept != nil:
			return errors.New("only one option may list several values")
		default:
			v.swept = cs
		}
		return nil
	})
}
