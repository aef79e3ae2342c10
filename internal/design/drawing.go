package design

import (
	"cmp"
	"fmt"
	"html"
	"math"
	"slices"
	"strings"

	"github.com/twind/twind/physics"
)

// The drawing's frame, in pixels. Positive loads and deflections point down.
const (
	drawingWidth, drawingHeight = 800, 420
	leftEnd, rightEnd           = 80.0, 720.0
	axisY                       = 240.0 // the straight shaft
	loadsY                      = 132.0 // the tails of the load arrows
	bendPixels                  = 60.0  // the largest deflection, as drawn
	rulerY                      = 372.0
)

// drawing is an SVG picture of a solution, as it is being made.
type drawing struct {
	strings.Builder
	beam   physics.Beam
	perMM  float64 // pixels for a millimetre of deflection
	labels []label
}

// label is a load's caption.
type label struct {
	x    float64
	text string
}

// SVG draws the bent shaft with its supports and loads.
func (s Solution) SVG() string {
	d := &drawing{beam: s.beam}
	scaleNote := "No deflection."
	if s.MaxDeflectionMM > 0 {
		d.perMM = bendPixels / float64(s.MaxDeflectionMM)
		scaleNote = fmt.Sprintf("Deflection is exaggerated %s times.", Number(twoDigits(d.perMM*s.beam.SpanMM/(rightEnd-leftEnd))))
	}
	d.add(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13" role="img">`, drawingWidth, drawingHeight)
	d.add(`<title>%s</title>`, html.EscapeString(s.title()))
	d.add(`<style>path{fill:none;stroke:#666}text{fill:#222}.load{stroke:#b45309;stroke-width:1.5;marker-end:url(#tip)}</style>`)
	d.add(`<marker id="tip" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="6" markerHeight="6" orient="auto"><polygon points="0,0 8,4 0,8" fill="#b45309"/></marker>`)
	d.add(`<rect width="100%%" height="100%%" fill="#fff"/>`)
	d.add(`<text x="20" y="28" font-size="16">%s</text>`, html.EscapeString(s.title()))
	if s.beam.UniformNMM != 0 {
		scaleNote = fmt.Sprintf("Uniform load %s N/mm. %s", Number(s.beam.UniformNMM), scaleNote)
	}
	d.text(20, 48, "start", scaleNote)
	d.add(`<path d="M%g %gH%g" stroke-dasharray="5 4"/>`, leftEnd, axisY, rightEnd)
	near, far := ends(s.beam.Mounting)
	d.support(near, leftEnd, -1)
	d.support(far, rightEnd, 1)
	d.shaft()
	d.loads()
	if s.MaxDeflectionMM > 0 {
		x, y := d.point(float64(s.MaxAtMM))
		d.add(`<circle cx="%.1f" cy="%.1f" r="5" fill="#fff" stroke="#222" stroke-width="2"/>`, x, y)
		d.add(`<path d="M%.1f %.1fV%g" stroke-dasharray="2 3"/>`, x, y+6, rulerY-42)
		d.text(min(max(x, 140), drawingWidth-140), rulerY-28, "middle", fmt.Sprintf("largest: %s mm at %s mm", s.MaxDeflectionMM, s.MaxAtMM))
	}
	d.ruler()
	d.add(`</svg>`)
	return d.String()
}

func twoDigits(v float64) float64 {
	unit := math.Pow10(int(math.Floor(math.Log10(v))) - 1)
	return math.Round(v/unit) * unit
}

func (d *drawing) add(format string, args ...any) { fmt.Fprintf(d, format+"\n", args...) }

func (d *drawing) text(x, y float64, anchor, text string) {
	d.add(`<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`, x, y, anchor, html.EscapeString(text))
}

// point is where a place on the bent shaft is drawn.
func (d *drawing) point(atMM float64) (x, y float64) {
	deflectionMM, _ := d.beam.At(atMM)
	return leftEnd + (rightEnd-leftEnd)*atMM/d.beam.SpanMM, axisY + deflectionMM*d.perMM
}

// support draws a hatched wall for a fixed end, and a wedge for a supported one.
func (d *drawing) support(kind string, x, outward float64) {
	switch kind {
	case "fixed":
		d.add(`<path d="M%g %gv56" stroke-width="2"/>`, x, axisY-28)
		for y := axisY - 28; y < axisY+28; y += 8 {
			d.add(`<path d="M%g %gl%g 8"/>`, x, y, 10*outward)
		}
	case "supported":
		d.add(`<path d="M%g %gl-11 20h22zm-18 20h36" stroke-width="1.5"/>`, x, axisY+2)
	}
}

func (d *drawing) shaft() {
	const steps = 160
	var points []string
	for i := range steps + 1 {
		x, y := d.point(d.beam.SpanMM * float64(i) / steps)
		points = append(points, fmt.Sprintf("%.1f,%.1f", x, y))
	}
	d.add(`<polyline points="%s" fill="none" stroke="#1d4ed8" stroke-width="4"/>`, strings.Join(points, " "))
}

func (d *drawing) loads() {
	if q := d.beam.UniformNMM; q != 0 {
		const arrows = 24
		for i := range arrows {
			x, y := d.point(d.beam.SpanMM * (float64(i) + 0.5) / arrows)
			d.arrow(x, y-22, y-5, q, `opacity=".45"`)
		}
	}
	for _, p := range d.beam.Points {
		x, y := d.point(p.AtMM)
		d.arrow(x, loadsY, y-4, p.Size, "")
		d.labels = append(d.labels, label{x, fmt.Sprintf("%s N", Number(p.Size))})
	}
	for _, m := range d.beam.Moments {
		// With deflection drawn downward, a moment that raises the slope turns clockwise.
		x, y := d.point(m.AtMM)
		side, sweep := -1.0, 1
		if m.Size < 0 {
			side, sweep = 1, 0
		}
		d.add(`<path class="load" d="M%.1f %.1fa16 16 0 1 %d %g 0"/>`, x+11*side, y+11, sweep, -22*side)
		d.add(`<path d="M%.1f %gV%.1f" stroke-dasharray="2 3"/>`, x, loadsY, y-18)
		d.labels = append(d.labels, label{x, fmt.Sprintf("%s N mm", Number(m.Size))})
	}
	d.captions()
}

// arrow points down for a positive load, and up for a negative one.
func (d *drawing) arrow(x, top, bottom, size float64, attributes string) {
	if size < 0 {
		top, bottom = bottom, top
	}
	d.add(`<path class="load" d="M%.1f %.1fV%.1f" %s/>`, x, top, bottom, attributes)
}

// captions puts each label in the lowest row that has room for it.
func (d *drawing) captions() {
	slices.SortStableFunc(d.labels, func(a, b label) int { return cmp.Compare(a.x, b.x) })
	usedTo := make([]float64, 4)
	for _, l := range d.labels {
		half := 4.2 * float64(len(l.text))
		row := slices.IndexFunc(usedTo, func(x float64) bool { return x < l.x-half })
		if row < 0 {
			row = slices.Index(usedTo, slices.Min(usedTo))
		}
		usedTo[row] = l.x + half
		d.text(l.x, loadsY-7-16*float64(row), "middle", l.text)
	}
}

func (d *drawing) ruler() {
	d.add(`<path d="M%g %gH%g"/>`, leftEnd, rulerY, rightEnd)
	for quarter := range 5 {
		atMM := d.beam.SpanMM * float64(quarter) / 4
		x, _ := d.point(atMM)
		d.add(`<path d="M%.1f %gv8"/>`, x, rulerY-4)
		d.text(x, rulerY+22, "middle", fmt.Sprintf("%s mm", Number(atMM)))
	}
}
