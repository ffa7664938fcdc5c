package main

import (
	gobuild "go/build"
	"testing"
)

func TestBuildIsNamedUnderTheLibrarysConstraints(t *testing.T) {
	twins := map[string]string{"build_amd64.go": "search_amd64.s", "build_other.go": "search_other.go"}
	for _, arch := range []string{"amd64", "arm64", "386"} {
		for _, tags := range [][]string{nil, {"purego"}, {"race"}, {"blipause"}} {
			ctx := gobuild.Context{GOOS: "linux", GOARCH: arch, Compiler: "gc", BuildTags: tags}
			for ours, theirs := range twins {
				got, err := ctx.MatchFile(".", ours)
				want, theirErr := ctx.MatchFile("../..", theirs)
				if err != nil || theirErr != nil || got != want {
					t.Errorf("%s %v: %s is built: %v (%v); %s: %v (%v)",
						arch, tags, ours, got, err, theirs, want, theirErr)
				}
			}
		}
	}
}
