package sparkplug

import (
	"time"

	"github.com/twind/twind/twin"
)

// wearInterval paces the totals, which change with every turn of the shaft.
const wearInterval = 10 * time.Second

// reporter reports one axis by exception: it remembers what a host was told,
// and encodes what has changed. Live data and history have one each.
type reporter struct {
	aliases   aliases
	heartbeat time.Duration
	told      []told // by definition
	// inHistory marks the metrics that are yet to be restated. An axis's two reporters share it.
	inHistory []bool
	liveAt    time.Time // of the last live message
	alarmWord uint32
	// The periods in which the slow metrics were last looked at.
	wearPeriod, heartbeatPeriod int64

	stamp   metric // what the metrics now being encoded have in common
	inBirth bool
	list    []byte
}

type told struct {
	value     value
	ever, bad bool
}

func newReporter(aliases aliases, heartbeat time.Duration) *reporter {
	return &reporter{aliases: aliases, heartbeat: heartbeat, told: make([]told, len(definitions)), inHistory: make([]bool, len(definitions))}
}

// forHistory makes the reporter of a run of the same axis's stored samples.
func (r *reporter) forHistory() *reporter {
	past := newReporter(r.aliases, r.heartbeat)
	past.inHistory = r.inHistory
	return past
}

func (r *reporter) begin(list []byte, at time.Time, historical bool) {
	r.list, r.stamp = list, metric{at: at, historical: historical}
	if !historical {
		r.liveAt = at
	}
}

func (r *reporter) end() (list []byte) {
	list, r.list, r.inBirth = r.list, nil, false
	return list
}

// birth appends every metric, with its name, unit and quality.
func (r *reporter) birth(list []byte, s *twin.State, alarms []twin.Alarm, commands bool) []byte {
	clear(r.told)
	r.begin(list, s.Time, false)
	r.inBirth = true
	for i := range alarms {
		r.putAlarm(&alarms[i])
	}
	r.put(alarmWordIndex, value{number: float64(r.alarmWord)})
	r.putState(s, s.At)
	r.put(heartbeatIndex, value{number: float64(r.heartbeatPeriod)})
	if commands {
		r.put(acknowledgeAllIndex, boolean(false))
	}
	return r.end()
}

// sample appends what a live sample changed. Its alarm word is passed over,
// since an alarm that came later may have been reported already.
func (r *reporter) sample(list []byte, s *twin.State) []byte {
	r.begin(list, s.Time, false)
	r.putState(s, s.At)
	r.put(heartbeatIndex, value{number: float64(r.heartbeatPeriod)})
	return r.end()
}

// alarm appends what a live alarm changed.
func (r *reporter) alarm(list []byte, a *twin.Alarm) []byte {
	at := time.Now()
	if wasActive := r.alarmWord&alarmBit(a.Name) != 0; a.Active != wasActive && a.Since != nil {
		at = *a.Since
	}
	r.begin(list, at, false)
	r.putAlarm(a)
	r.put(alarmWordIndex, value{number: float64(r.alarmWord)})
	return r.end()
}

// pastSample appends what a stored sample changed: everything, the first time.
func (r *reporter) pastSample(list []byte, s *twin.State) []byte {
	r.begin(list, s.Time, true)
	r.alarmWord = s.AlarmWord
	r.putState(s, time.Duration(s.Time.UnixNano()))
	r.put(alarmWordIndex, value{number: float64(s.AlarmWord)})
	for rule := range rules {
		r.put(alarmIndex(rule)+alarmActive, boolean(s.AlarmWord>>rule&1 != 0))
	}
	return r.end()
}

// pastAlarm appends the instant at which an alarm came or went, which may lie
// between two samples. It changes nothing in what the reporter remembers.
func (r *reporter) pastAlarm(list []byte, a *twin.Alarm) []byte {
	if a.Since == nil {
		return list
	}
	first := alarmIndex(ruleOf(a.Name))
	r.begin(list, *a.Since, true)
	r.encode(first+alarmActive, boolean(a.Active), false, false)
	r.encode(first+alarmMessage, messageOf(a), false, false)
	return r.end()
}

// restate appends the live value of each metric that history was sent for.
// Some hosts, Eclipse Tahu's among them, take the last point for the present
// even if it is historical. The time is that of the last live message, so that
// no sample still to come seems older.
func (r *reporter) restate(list []byte) []byte {
	r.begin(list, r.liveAt, false)
	for i, told := range r.told {
		if r.inHistory[i] && told.ever {
			r.inHistory[i] = false
			r.encode(i, told.value, true, told.bad)
		}
	}
	return r.end()
}

// putState looks at the slow metrics only while the screw wears or when a
// heartbeat is due anyway, so forecasts that drift never make an idle axis talk.
func (r *reporter) putState(s *twin.State, clock time.Duration) {
	wearPeriod, heartbeatPeriod := int64(clock/wearInterval), int64(clock/r.heartbeat)
	life, toldLife := value{number: s.LifeUsed}, r.told[lifeUsedIndex]
	worn := r.changed(lifeUsedIndex, life) || r.changed(revolutionsIndex, value{number: s.Revolutions})
	slowToo := worn && wearPeriod != r.wearPeriod || heartbeatPeriod != r.heartbeatPeriod ||
		!toldLife.ever || toldLife.bad != r.bad(lifeUsedIndex, life)
	if slowToo {
		r.wearPeriod, r.heartbeatPeriod = wearPeriod, heartbeatPeriod
	}
	for i := range heartbeatIndex {
		if d := &definitions[i]; slowToo || !d.change.Slow {
			r.put(i, d.read(s))
		}
	}
}

func (r *reporter) putAlarm(a *twin.Alarm) {
	r.alarmWord &^= alarmBit(a.Name)
	if a.Active {
		r.alarmWord |= alarmBit(a.Name)
	}
	first := alarmIndex(ruleOf(a.Name))
	r.put(first+alarmActive, boolean(a.Active))
	r.put(first+alarmAcknowledged, boolean(a.Acknowledged))
	r.put(first+alarmShelved, boolean(a.ShelvedUntil != nil))
	r.put(first+alarmMessage, messageOf(a))
}

func messageOf(a *twin.Alarm) value { return text(a.Message) }

func (r *reporter) changed(index int, v value) bool {
	return definitions[index].exceeded(r.told[index].value, v)
}

func (r *reporter) bad(index int, v value) bool {
	return v.null() || r.alarmWord&definitions[index].badWith != 0
}

// put encodes a metric if it is news. Good quality goes without saying, but
// for a return to it: some hosts keep a property until it is sent again.
func (r *reporter) put(index int, v value) {
	old, bad := r.told[index], r.bad(index, v)
	if !old.ever || bad != old.bad || r.changed(index, v) {
		r.told[index] = told{v, true, bad}
		r.encode(index, v, bad || old.bad || r.inBirth && definitions[index].datatype == typeDouble, bad)
	}
}

func (r *reporter) encode(index int, v value, rated, bad bool) {
	d, m := &definitions[index], r.stamp
	m.datatype, m.value, m.rated, m.bad = d.datatype, v, rated, bad
	m.alias = r.aliases.of(d)
	r.inHistory[index] = r.inHistory[index] || m.historical
	if r.inBirth || m.alias == 0 {
		m.name = d.name
	}
	if r.inBirth {
		m.unit = d.unit
	}
	r.list = m.appendTo(r.list)
}
