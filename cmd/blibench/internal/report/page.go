package report

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// A figure is one generated block of a page: a chart, a text, or both.
type figure struct {
	name, title string
	text        string
	panels      []panel // side by side in the chart
}

func (f figure) markers() (begin, end string) {
	return "<!-- begin " + f.name + " -->", "<!-- end " + f.name + " -->"
}

// updatePage replaces what stands between each figure's markers, and leaves the
// rest of the page alone. If there is no page, it starts one.
func updatePage(o Options, file string, figs []figure) error {
	path := filepath.Join(o.Docs, file)
	data, err := os.ReadFile(path)
	page := string(data)
	if errors.Is(err, fs.ErrNotExist) {
		page = skeleton(figs)
	} else if err != nil {
		return err
	}
	for _, f := range figs {
		begin, end := f.markers()
		before, rest, hasBegin := strings.Cut(page, begin)
		_, after, hasEnd := strings.Cut(rest, end)
		switch {
		case !hasBegin:
			o.Log(fmt.Sprintf("%s has no %s, so that figure is left out", path, begin))
		case !hasEnd:
			return fmt.Errorf("%s has no %s after its %s", path, end, begin)
		default:
			page = before + begin + "\n" + f.body() + end + after
		}
	}
	return replaceFile(path, []byte(page))
}

func (f figure) body() string {
	if len(f.drawn()) == 0 {
		return f.text
	}
	image := fmt.Sprintf("![%s](%s/%s.svg)\n", f.title, chartDir, f.name)
	if f.text == "" {
		return image
	}
	return image + "\n" + f.text
}

func skeleton(figs []figure) string {
	var b strings.Builder
	for _, f := range figs {
		begin, end := f.markers()
		fmt.Fprintf(&b, "\n## %s\n\n%s\n%s\n", f.title, begin, end)
	}
	return b.String()
}
