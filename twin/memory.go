package twin

import (
	"fmt"
	"time"

	"github.com/twind/twind/twin/alarm"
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

	Usage       usage                      `json:"usage"`
	Leads       [2]lead                    `json:"leads"`
	NominalLead float64                    `json:"nominal_lead_mm"`
	SensorFault string                     `json:"sensor_fault,omitempty"`
	Alarms      map[alarm.Name]alarmMemory `json:"alarms,omitempty"`
	SavedAt     time.Time                  `json:"saved_at,omitzero"` // zero with an untrusted clock
}

type alarmMemory struct {
	Active         bool      `json:"active,omitempty"`
	Unacknowledged bool      `json:"unacknowledged,omitempty"`
	Announced      bool      `json:"announced,omitempty"`
	ShelvedForS    float64   `json:"shelved_for_s,omitempty"`
	Since          time.Time `json:"since,omitzero"`
	Value          float64   `json:"value"`
	Message        string    `json:"message,omitempty"`
}

// Revision changes whenever Memory is worth saving again. It stands still while the axis does.
func (a *Axis) Revision() uint64 { return a.revision }

// Memory returns what to hand to New after a restart.
func (a *Axis) Memory() Memory {
	m := a.memory
	m.Usage = m.Usage.after(a.now - a.ledger.agedAt)
	if a.ledger.moved && a.clockSynced {
		m.SavedAt = a.wallTime().UTC()
	} else if !m.SavedAt.IsZero() {
		m.SavedAt = m.SavedAt.Add(a.now - a.ledger.agedAt)
	}
	if a.sensorsFaulty() {
		m.SensorFault = a.lastingFaults()
	}
	for i := range a.alarms {
		p := &a.alarms[i]
		if p.since.IsZero() && !p.Shelved {
			continue
		}
		saved := alarmMemory{p.Active, p.Unacknowledged, p.announced, 0, p.since, p.value, p.message}
		if p.Shelved {
			saved.ShelvedForS = max(p.ShelvedUntil-a.now, 1).Seconds()
		}
		if m.Alarms == nil {
			m.Alarms = map[alarm.Name]alarmMemory{}
		}
		m.Alarms[rules[i].Name] = saved
	}
	return m
}

// restore takes up the memory that New was given, and squares it with the config.
func (a *Axis) restore() {
	m, mechanics := &a.memory, &a.cfg.Mechanics
	screw := mechanics.Screw
	if m.Wear.Screw == "" {
		m.Wear.Screw = screw.Name
	}
	if m.Lost && m.Doubt == "" {
		m.Doubt = "the stored wear is lost"
	}
	if m.NominalLead != screw.LeadMM {
		m.NominalLead, m.Leads = screw.LeadMM, [2]lead{}
	}
	if u, loadN := &m.Usage, mechanics.DesignLoadN(); u.DesignLoadN != loadN {
		u.DesignLoadN, u.LoadedRev, u.LifeUsed = loadN, 0, 0
	}
	if len(a.markers) > 0 || a.gauge.present && a.shaft.present {
		a.faults.inherited = m.SensorFault
	}
	for i, trigger := range a.defaultTriggers() {
		name := rules[i].Name
		p, saved := &a.alarms[i], m.Alarms[name]
		p.Trigger = trigger.With(a.cfg.Alarms[name])
		p.Active, p.Unacknowledged, p.announced = saved.Active, saved.Unacknowledged, saved.Announced
		p.since, p.value, p.message = saved.Since, saved.Value, saved.Message
		p.Shelved, p.ShelvedUntil = saved.ShelvedForS > 0, time.Duration(saved.ShelvedForS*float64(time.Second))
	}
	if p := &a.alarms[slip]; p.Active {
		a.faults.slipMM = p.value
	}
	m.SensorFault, m.Alarms = "", nil
}

// wearDoubt is why the wear cannot be trusted, or "". A changed screw is a doubt
// only for as long as the config and the record differ, so a typo can be undone.
func (a *Axis) wearDoubt() string {
	if recorded, fitted := a.memory.Wear.Screw, a.cfg.Mechanics.Screw.Name; a.memory.Doubt == "" && recorded != fitted {
		return fmt.Sprintf("the config names screw %s, but the wear is that of %s", fitted, recorded)
	}
	return a.memory.Doubt
}
