package design

import (
	"encoding/xml"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/twind/twind/physics"
)

func TestTheDrawingFollowsTheShaft(t *testing.T) {
	for loadN, wantTipY := range map[float64]float64{200: axisY + bendPixels, -200: axisY - bendPixels, 0: axisY} {
		svg := Solve(physics.Beam{
			Shaft: physics.NewShaft("<a&b>", 20, 0, 2e5, 7850), SpanMM: 600, Mounting: physics.FixedFree,
			Points: []physics.Load{{Size: loadN, AtMM: 600}}, Moments: []physics.Load{{Size: loadN, AtMM: 600}},
		}, math.NaN()).SVG()
		var picture struct {
			Title    string `xml:"title"`
			Polyline struct {
				Points string `xml:"points,attr"`
			} `xml:"polyline"`
		}
		if err := xml.Unmarshal([]byte(svg), &picture); err != nil || !strings.HasPrefix(picture.Title, "<a&b>") || strings.Contains(svg, "NaN") {
			t.Fatalf("%v in\n%s", err, svg)
		}
		root, tip := fmt.Sprintf("%.1f,%.1f ", leftEnd, axisY), fmt.Sprintf(" %.1f,%.1f", rightEnd, wantTipY)
		if points := picture.Polyline.Points; !strings.HasPrefix(points, root) || !strings.HasSuffix(points, tip) {
			t.Errorf("under %g N the shaft does not run from %s to %s: %s", loadN, root, tip, points)
		}
	}
}
