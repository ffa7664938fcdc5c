// Command report turns the output of go test -bench into the tables and charts of the manual.
//
// It reads benchmarks.txt in the docs directory. It rewrites the charts directory there, and what
// stands between the markers <!-- begin NAME --> and <!-- end NAME --> in benchmarks.md and
// paper.md. The script benchmarks/run takes the measurements, and then runs this command.
//
//	go run ./benchmarks/cmd/report [-docs directory]
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const resultsFile = "benchmarks.txt"

// A page is a Markdown file, with the tables that are generated in it.
type page struct {
	file   string
	tables []table
}

func main() {
	docs := flag.String("docs", "docs", "the `directory` of the results and the pages")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := rewrite(*docs, []page{benchmarksPage, paperPage}); err != nil {
		fmt.Fprintln(os.Stderr, "report:", err)
		os.Exit(1)
	}
}

// rewrite regenerates the pages and their charts. It writes nothing unless all can be made.
func rewrite(docs string, pages []page) error {
	text, err := os.ReadFile(filepath.Join(docs, resultsFile))
	if err != nil {
		return err
	}
	measured, err := parseResults(string(text))
	if err != nil {
		return fmt.Errorf("%s: %w", resultsFile, err)
	}
	files := map[string]string{}
	for _, p := range pages {
		if err := p.render(docs, measured, files); err != nil {
			return fmt.Errorf("%s: %w", p.file, err)
		}
	}
	if err := os.MkdirAll(filepath.Join(docs, "charts"), 0o755); err != nil {
		return err
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(docs, name), []byte(content), 0o644); err != nil {
			return err
		}
	}
	return nil
}

// render adds the new text of the page and of its charts to files.
func (p page) render(docs string, measured *results, files map[string]string) error {
	old, err := os.ReadFile(filepath.Join(docs, p.file))
	if err != nil {
		return err
	}
	text, err := replaceSection(string(old), "hardware", measured.hardware())
	if err != nil {
		return err
	}
	for _, t := range p.tables {
		cells, err := t.fill(measured)
		if err != nil {
			return fmt.Errorf("table %s: %w", t.name, err)
		}
		section := t.markdown(cells)
		if t.chart != nil {
			path := "charts/" + t.name + ".svg"
			files[path] = t.chart(t, cells)
			section = fmt.Sprintf("![%s](%s)\n\n%s", t.title, path, section)
		}
		if text, err = replaceSection(text, t.name, section); err != nil {
			return err
		}
	}
	files[p.file] = text
	return nil
}

// replaceSection replaces what stands between the two markers of a name.
func replaceSection(text, name, content string) (string, error) {
	begin := "<!-- begin " + name + " -->\n"
	end := "<!-- end " + name + " -->"
	before, rest, _ := strings.Cut(text, begin)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return "", fmt.Errorf("no pair of markers for %s", name)
	}
	return before + begin + content + end + after, nil
}
