package twin

import (
	"cmp"
	"time"

	"github.com/twind/twind/twin/alarm"
	"github.com/twind/twind/twin/internal/health"
	"github.com/twind/twind/twin/internal/motion"
	"github.com/twind/twind/twin/internal/wear"
)

// Memory is all that an axis keeps over a restart. Its JSON is a stored format:
// members may be added, never renamed.
type Memory struct {
	Wear Wear `json:"wear"`
	// Doubt is why the wear cannot be trusted. It raises wear_unknown until a
	// service settles it.
	Doubt string `json:"doubt,omitempty"`
	// Lost says that there is no figure for the wear at all.
	Lost bool `json:"lost,omitempty"`

	// The rest is the twin's own, to be stored and handed back as it is.

	WearLead    float64                    `json:"wear_lead_mm,omitempty"` // of the screw that Wear belongs to
	Usage       usage                      `json:"usage"`
	Recent      recent                     `json:"recent,omitzero"`
	Parts       parts                      `json:"parts,omitzero"`
	Leads       [2]lead                    `json:"leads"`
	Usual       usual                      `json:"usual,omitzero"`
	NominalLead float64                    `json:"nominal_lead_mm"` // that Leads and Usual were learned with
	SensorFault string                     `json:"sensor_fault,omitempty"`
	Alarms      map[alarm.Name]alarmMemory `json:"alarms,omitempty"`
	SavedAt     time.Time                  `json:"saved_at,omitzero"` // zero with an untrusted clock
}

// The stages' own formats.
type (
	usage       wear.Usage
	recent      wear.Recent
	parts       wear.Parts
	lead        motion.Lead
	usual       motion.Usual
	alarmMemory health.Saved
)

// Revision changes whenever Memory is worth saving again. It stands still while the axis does.
func (a *Axis) Revision() uint64 { return a.revision }

// Memory returns what to hand to New after a restart.
func (a *Axis) Memory() Memory {
	w, learned := a.wear.Memory(), a.motion.Memory()
	m := Memory{
		Wear: Wear(w.Record), Doubt: w.Unknown, Lost: w.Lost, WearLead: w.LeadMM, Usage: usage(w.Usage), Recent: recent(w.Recent), SavedAt: w.SavedAt,
		Parts: parts(w.Parts),
		Leads: [2]lead{lead(learned.Leads[0]), lead(learned.Leads[1])}, Usual: usual(learned.Usual),
		NominalLead: a.cfg.Mechanics.Screw.LeadMM, SensorFault: learned.Fault,
	}
	for _, each := range a.health.Alarms() {
		if saved, kept := each.Save(a.clock.Now); kept {
			if m.Alarms == nil {
				m.Alarms = map[alarm.Name]alarmMemory{}
			}
			m.Alarms[alarm.Name(each.Row.Name)] = alarmMemory(saved)
		}
	}
	return m
}

func (m *Memory) forWear() wear.Memory {
	return wear.Memory{Record: wear.Record(m.Wear), LeadMM: cmp.Or(m.WearLead, m.NominalLead), Unknown: m.Doubt, Lost: m.Lost,
		Usage: wear.Usage(m.Usage), Recent: wear.Recent(m.Recent), SavedAt: m.SavedAt, Parts: wear.Parts(m.Parts)}
}

func (m *Memory) forMotion(leadMM float64) motion.Memory {
	learned := motion.Memory{Fault: m.SensorFault}
	if slip := m.Alarms[alarm.Slip]; slip.Active {
		learned.SlipMM = slip.Value
	}
	if m.NominalLead == leadMM {
		learned.Leads, learned.Usual = [2]motion.Lead{motion.Lead(m.Leads[0]), motion.Lead(m.Leads[1])}, motion.Usual(m.Usual)
	}
	return learned
}

func (m *Memory) forHealth(name alarm.Name) health.Saved { return health.Saved(m.Alarms[name]) }
