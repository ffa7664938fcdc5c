package report

import (
	"bytes"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/bli/bli/cmd/blibench/internal/bench"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const chartDir = "charts"

// drawn returns the panels that have anything to show.
func (f figure) drawn() []panel {
	return slices.DeleteFunc(slices.Clone(f.panels), func(p panel) bool {
		_, hi := p.extent()
		return hi == 0
	})
}

func (f figure) writeChart(dir string) error {
	panels := f.drawn()
	if len(panels) == 0 {
		return nil
	}
	const width, pad = 720, 10
	height := vg.Length(270)
	if panels[0].style == ratioBars {
		height = vg.Length(80 + 18*len(panels[0].ticks))
	}
	svg := vgsvg.New(width, height)
	canvas := draw.New(svg)
	canvas.SetColor(color.White) // for pages with a dark theme
	canvas.Fill(canvas.Path())
	tiles := draw.Tiles{Rows: 1, Cols: len(panels), PadX: 2 * pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	for i, p := range panels {
		pl, err := p.plot()
		if err != nil {
			return err
		}
		pl.Draw(tiles.At(canvas, i, 0))
	}
	var buf bytes.Buffer
	if _, err := svg.WriteTo(&buf); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	// Arial has the same metrics, and more readers have it.
	data := bytes.ReplaceAll(buf.Bytes(), []byte("Liberation Sans"), []byte("Liberation Sans,Arial,sans-serif"))
	return replaceFile(filepath.Join(dir, f.name+".svg"), data)
}

// palette stays distinct under the common kinds of colour blindness.
var palette = []color.Color{
	color.RGBA{0, 114, 178, 255}, color.RGBA{230, 159, 0, 255}, color.RGBA{0, 158, 115, 255},
	color.RGBA{204, 121, 167, 255}, color.RGBA{90, 90, 90, 255},
}

func sans(size font.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (p panel) plot() (*plot.Plot, error) {
	pl := plot.New()
	pl.Title.Text, pl.Title.TextStyle.Font, pl.Title.Padding = p.title, sans(12), 6
	pl.Legend.Top, pl.Legend.Left, pl.Legend.XOffs, pl.Legend.TextStyle.Font = true, true, 4, sans(9)
	pl.Legend.Padding = 2
	for _, axis := range []*plot.Axis{&pl.X, &pl.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Label.Padding = sans(10), sans(9), 4
	}
	if p.style == ratioBars {
		return pl, p.addRatios(pl)
	}
	rules := plotter.NewGrid()
	rules.Vertical.Color, rules.Horizontal.Color = nil, color.Gray{225}
	pl.Add(rules)
	for i, s := range p.series {
		if err := p.addLine(pl, i, s); err != nil {
			return nil, err
		}
	}
	pl.NominalX(p.ticks...)
	pl.X.Label.Text, pl.Y.Label.Text = p.xLabel, p.yLabel
	pl.X.Min, pl.X.Max = -0.5, float64(len(p.ticks))-0.5

	// The top of the plot is left free for the legend.
	lo, hi := p.extent()
	stretch := 1 / (0.96 - 0.07*float64(len(p.series)))
	pl.Y.Min, pl.Y.Max = 0, hi*stretch
	if p.style == logLines {
		lo /= 1.5
		pl.Y.Min, pl.Y.Max = lo, lo*math.Pow(hi/lo, stretch)
		pl.Y.Scale, pl.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
	return pl, nil
}

func (p panel) addLine(pl *plot.Plot, i int, s series) error {
	var points plotter.XYs
	for x, y := range s.values {
		if y > 0 {
			points = append(points, plotter.XY{X: float64(x), Y: y})
		}
	}
	if len(points) == 0 {
		return nil
	}
	line, marks, err := plotter.NewLinePoints(points)
	if err != nil {
		return err
	}
	line.Color, line.Width = palette[i%len(palette)], 1.5
	marks.Color, marks.Shape = line.Color, plotutil.Shape(i)
	pl.Add(line, marks)
	pl.Legend.Add(s.name, line, marks)
	return nil
}

// addRatios draws wins to the right of 1 and losses to the left, so that twice as
// fast and twice as slow are equally long. Each number stands beyond its bar.
func (p panel) addRatios(pl *plot.Plot) error {
	values := p.series[0].values // The first goes at the bottom.
	wins, losses := make(plotter.Values, len(values)), make(plotter.Values, len(values))
	gap := math.Log2(max(slices.Max(values), 2)/min(slices.Min(values), 0.5)) / 50
	var ends plotter.XYLabels
	for i, v := range values {
		x := math.Log2(v)
		wins[i], losses[i] = max(x, 0), min(x, 0)
		ends.XYs = append(ends.XYs, plotter.XY{X: x + math.Copysign(gap, x), Y: float64(i)})
		ends.Labels = append(ends.Labels, bench.Number(v)+"×")
	}
	for i, side := range []plotter.Values{wins, losses} {
		b, err := plotter.NewBarChart(side, 11)
		if err != nil {
			return err
		}
		b.Horizontal, b.Color, b.LineStyle.Width = true, palette[i], 0
		pl.Add(b)
	}
	numbers, err := plotter.NewLabels(ends)
	if err != nil {
		return err
	}
	for i := range numbers.TextStyle {
		style := &numbers.TextStyle[i]
		if style.Font, style.YAlign = sans(9), draw.YCenter; values[i] < 1 {
			style.XAlign = draw.XRight
		}
	}
	parity, err := plotter.NewLine(plotter.XYs{{Y: -0.6}, {Y: float64(len(values)) - 0.4}})
	if err != nil {
		return err
	}
	pl.Add(parity, numbers)
	pl.NominalY(p.ticks...)
	pl.Y.Padding = 36 // room for a reader's wider font
	reach := max(1, -pl.X.Min, pl.X.Max)
	pl.X.Min, pl.X.Max = min(pl.X.Min, -1)-reach/8, max(pl.X.Max, 1)+reach/8
	pl.X.Label.Text, pl.X.Tick.Marker = p.yLabel, plot.TickerFunc(doublingTicks)
	return nil
}
