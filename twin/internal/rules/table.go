package rules

import (
	"fmt"
	"time"

	"github.com/twind/twind/physics"
)

const warning, critical = "warning", "critical"

// Table lists every alarm. A row's index is its bit in the alarm word, so new ones go at the end.
var Table = []Row{{
	Name: "overspeed", Severity: warning, Class: OutOfSpecification,
	When:   "The speed is above the allowable speed",
	Advice: "Lower the drive's speed. For a faster table, shorten the span, fix both shaft ends, or fit a thicker shaft or a longer lead.",
	Unit:   "rpm", Value: func(f *Facts) float64 { return f.SpeedRPM }, OnEdge: true,
	Limit:    Limit{Of: (*physics.Axis).AllowableSpeedRPM, Words: "0.8 N_c"},
	Deadband: Deadband{Share: 0.02}, OffDelay: time.Second,
	Text: func(r Reading) string {
		return fmt.Sprintf("the shaft turns at %.0f rpm, above the allowable %.0f rpm", r.Value, r.Limit)
	},
}, {
	Name: "critical_speed", Severity: critical, Class: OutOfSpecification,
	When:   "The speed is near or above the critical speed",
	Advice: "Slow down at once: the shaft can whirl here. Then check the shaft for a bend, and its supports.",
	Unit:   "rpm", Value: func(f *Facts) float64 { return f.SpeedRPM }, OnEdge: true,
	Limit:    Limit{Of: func(a *physics.Axis) float64 { return 0.95 * a.CriticalSpeedRPM() }, Words: "0.95 N_c"},
	Deadband: Deadband{Share: 0.02}, OffDelay: time.Second,
	Text: func(r Reading) string {
		return fmt.Sprintf("the shaft turns at %.0f rpm, and its critical speed is %.0f rpm", r.Value, r.Axis.CriticalSpeedRPM())
	},
}, {
	Name: "life_low", Severity: warning, Class: MaintenanceRequired,
	When:   "Little of the rated life is left",
	Advice: "Order a screw and plan its replacement. Check that the bolts are no tighter than the load needs.",
	Unit:   "%", Value: func(f *Facts) float64 { return f.LifeLeftPercent },
	Limit: Limit{Fixed: 20}, Below: true, Deadband: Deadband{Fixed: 1},
	Text: func(r Reading) string { return fmt.Sprintf("less than %g %% of the rated life is left", r.Limit) },
}, {
	Name: "life_exhausted", Severity: critical, Class: MaintenanceRequired,
	When:   "The rated life is used up",
	Advice: "Replace the screw, then log the replacement. One screw in ten has failed by its rated life.",
	Unit:   "%", Value: func(f *Facts) float64 { return f.LifeLeftPercent },
	Below: true, Deadband: Deadband{Fixed: 0.1},
	Text: func(Reading) string { return "the screw has reached its rated life" },
}, {
	Name: "overthrust", Severity: warning, Class: OutOfSpecification,
	When:   "The thrust stays too high",
	Advice: "Reduce the load or the acceleration, and look for a stiff guide or an obstruction.",
	Unit:   "N", Value: func(f *Facts) float64 { return f.ThrustN }, OnEdge: true,
	Limit:    Limit{Of: (*physics.Axis).ThrustLimitN, Words: "`preload_n` if set above 0, else the screw's maximum"},
	Deadband: Deadband{Share: 0.02}, OnDelay: time.Second, OffDelay: 2 * time.Second,
	Text: func(r Reading) string {
		return fmt.Sprintf("the thrust stays at %.0f N, above the %.0f N that the screw holds", r.Value, r.Limit)
	},
}, {
	Name: "deflection", Severity: warning, Class: OutOfSpecification,
	When:   "A bushing's slope passes its limit, or a sag passes `max_sag_mm`",
	Advice: "Lighten the table, or stiffen the shafts: a larger diameter, a shorter span or a support rail.",
	Unit:   "%", Value: func(f *Facts) float64 { return f.Bend.Percent },
	Limit: Limit{Fixed: 100}, Deadband: Deadband{Fixed: 5}, OffDelay: time.Second,
	Text: func(r Reading) string {
		b := r.Facts.Bend
		return fmt.Sprintf("%s is %.3g %s, %.0f %% of its limit of %.3g %[3]s", b.What, b.Percent/100*b.Limit, b.Unit, r.Value, b.Limit)
	},
}, {
	Name: "slip", Severity: warning, Class: OutOfSpecification,
	When:   "The table has not gone as far as the shaft turned",
	Advice: "Look for an obstruction or too much load. Check that the bolts are tightened evenly and that the screw is parallel to the guides.",
	Unit:   "mm", Value: func(f *Facts) float64 { return f.SlipMM },
	Limit: Limit{Words: "0: any that can be measured"}, OffDelay: time.Second,
	Text: func(r Reading) string {
		return fmt.Sprintf("the table and the shaft are out of step by at least %.0f mm", r.Value)
	},
}, {
	Name: "lead_drift", Severity: warning, Class: MaintenanceRequired,
	When:   "The measured lead has drifted from its baseline",
	Advice: "Clean the shaft and inspect it for wear. Check the load and the bolts, then log an adjustment.",
	Unit:   "%", Value: func(f *Facts) float64 { return f.LeadDriftPercent },
	Limit: Limit{Fixed: 2}, Deadband: Deadband{Fixed: 0.5},
	Text: func(r Reading) string { return fmt.Sprintf("the lead is %.1f %% off its baseline", r.Value) },
}, {
	Name: "sensor_fault", Severity: critical, Class: Failure,
	When:   "A sensor, its supply or its link has failed",
	Advice: "Check the named sensor's gap, supply and wiring. `twind pins` shows the live levels.",
	Cause:  func(f *Facts) string { return f.SensorFault }, OffDelay: time.Second,
}, {
	Name: "wear_unknown", Severity: critical, Class: Failure,
	When:   "The stored wear is lost, or may be another screw's",
	Advice: "Restore a backup, enter the wear with `twind service set-wear` (`--add` adds what is missing), or log a new screw with `twind service replace`.",
	Cause:  func(f *Facts) string { return f.WearDoubt },
}, {
	Name: "storage_fault", Severity: critical, Class: MaintenanceRequired,
	When:   "The state folder cannot be written",
	Advice: "Free space in the state folder, or replace the card. Until then a restart loses what was counted.",
	Cause:  func(f *Facts) string { return f.StorageFault },
}, {
	Name: "service_due", Severity: warning, Class: MaintenanceRequired,
	When:   "A task has reached one of its intervals",
	Advice: "Do the task, then tick it off on the page or with `twind service done`.",
	Cause:  func(f *Facts) string { return f.TasksDue }, Lists: true,
}, {
	Name: "guide_life_low", Severity: warning, Class: MaintenanceRequired,
	When:   "Little of a guide bushing's rated life is left",
	Advice: "Order bushings and plan their replacement, then log it with `twind service replace-guides`. Inspect the guide shafts for grooves.",
	Unit:   "%", Value: func(f *Facts) float64 { return f.GuideLifeLeftPercent },
	Limit: Limit{Fixed: 20}, Below: true, Deadband: Deadband{Fixed: 1},
	Text: func(r Reading) string {
		return fmt.Sprintf("less than %g %% of the guide bushings' rated life is left", r.Limit)
	},
}}
