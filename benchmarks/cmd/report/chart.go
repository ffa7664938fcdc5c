package main

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// These are distances in pixels.
const (
	chartWidth = 720.0
	plotTop    = 50.0
	margin     = 40.0
	gap        = 8.0 // between a label and what it names
)

const (
	gridColor = "#dddddd"
	winColor  = "#0072b2"
	lossColor = "#d55e00"
)

// lineColors can be told apart by readers who are colour-blind.
var lineColors = []string{winColor, lossColor, "#009e73"}

// A pen says how to draw a line.
type pen struct {
	color  string
	width  int
	dashes string
}

// These are the values of a pen's dashes.
const (
	solid  = "none"
	dashed = "5 3"
)

// A canvas collects the elements of an SVG image. The viewer supplies the font.
type canvas struct{ elements []string }

func (c *canvas) add(format string, args ...any) {
	c.elements = append(c.elements, fmt.Sprintf(format, args...))
}

// text draws a label whose start, middle or end, as anchor says, is at x. Its centre is at y.
func (c *canvas) text(x, y float64, anchor, label string) {
	const toBaseline = 4
	c.add(`<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`,
		x, y+toBaseline, anchor, html.EscapeString(label))
}

func (c *canvas) line(x1, y1, x2, y2 float64, p pen) {
	c.add(`<line x1="%.1f" y1="%.1f" x2="%.1f" y2="%.1f" `+
		`stroke="%s" stroke-width="%d" stroke-dasharray="%s"/>`,
		x1, y1, x2, y2, p.color, p.width, p.dashes)
}

// svg returns the image, on a white ground so that it can be read on a dark page.
func (c *canvas) svg(title string, height float64) string {
	c.text(chartWidth/2, plotTop/2, "middle", title)
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" `+
		`font-family="sans-serif" font-size="13">
<rect width="%.0[1]f" height="%.0[2]f" fill="white"/>
%[3]s
</svg>
`, chartWidth, height, strings.Join(c.elements, "\n"))
}

// ratioBars draws the ratio of each row's first cell. The scale is logarithmic, so a loss and a
// gain by the same factor have bars of one length.
func ratioBars(t table, cells [][]cell) string {
	const (
		rowHeight, barHeight = 24.0, 16
		labelsEnd            = 270.0
		left, right          = labelsEnd + gap, chartWidth - 1.5*margin
	)
	least, greatest := 0.5, 2.0
	for _, row := range cells {
		least = min(least, row[0].ratio)
		greatest = max(greatest, row[0].ratio)
	}
	xOf := func(ratio float64) float64 {
		return left + (right-left)*math.Log(ratio/least)/math.Log(greatest/least)
	}

	var c canvas
	for i, row := range cells {
		ratio := row[0].ratio
		y := plotTop + rowHeight*(float64(i)+0.5)
		color := winColor
		if row[0].isLoss() {
			color = lossColor
		}
		c.text(labelsEnd, y, "end", t.rows[i].label)
		c.line(xOf(1), y, xOf(ratio), y, pen{color, barHeight, solid})
		c.text(xOf(max(ratio, 1))+gap, y, "start", digits(ratio)+"×")
	}
	bottom := plotTop + rowHeight*float64(len(cells))
	c.line(xOf(1), plotTop, xOf(1), bottom, pen{"black", 1, solid})
	return c.svg(t.title, bottom+margin/2)
}

// timeLines draws a line for each column, with the rows evenly spaced from left to right.
// Columns come in pairs of one colour: bli, and then its peer, which is dashed.
func timeLines(t table, cells [][]cell) string {
	const (
		left, right  = 2 * margin, chartWidth - 200
		bottom       = 300.0
		legendHeight = 22.0
		sampleWidth  = 20.0
	)
	greatest := 1.0
	for _, row := range cells {
		for _, figure := range row {
			greatest = max(greatest, figure.value)
		}
	}
	step := gridStep(greatest)
	top := step * math.Ceil(greatest/step)
	xOf := func(row int) float64 { return left + (right-left)*(float64(row)+0.5)/float64(len(cells)) }
	yOf := func(value float64) float64 { return bottom - (bottom-plotTop)*value/top }

	var c canvas
	for value := 0.0; value <= top; value += step {
		c.line(left, yOf(value), right, yOf(value), pen{gridColor, 1, solid})
		c.text(left-gap, yOf(value), "end", fmt.Sprintf("%g ns", value))
	}
	for i, row := range t.rows {
		c.text(xOf(i), bottom+2*gap, "middle", row.label)
	}
	c.text((left+right)/2, bottom+margin, "middle", t.all.label)
	for j, column := range t.columns {
		stroke := pen{lineColors[j/2%len(lineColors)], 2, solid}
		if j%2 == 1 {
			stroke.dashes = dashed
		}
		for i, row := range cells {
			x, y := xOf(i), yOf(row[j].value)
			c.add(`<circle cx="%.1f" cy="%.1f" r="3" fill="%s"/>`, x, y, stroke.color)
			if i > 0 {
				c.line(xOf(i-1), yOf(cells[i-1][j].value), x, y, stroke)
			}
		}
		y := plotTop + legendHeight*float64(j)
		c.line(right+gap, y, right+gap+sampleWidth, y, stroke)
		c.text(right+2*gap+sampleWidth, y, "start", column.label)
	}
	return c.svg(t.title, bottom+1.5*margin)
}

// gridStep returns a round number, of which a few reach the greatest value.
func gridStep(greatest float64) float64 {
	const mostSteps = 6
	for power := 1.0; ; power *= 10 {
		for _, step := range []float64{power, 2 * power, 5 * power} {
			if mostSteps*step >= greatest {
				return step
			}
		}
	}
}
