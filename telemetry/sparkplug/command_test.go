package sparkplug

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

const (
	ncmd       = "spBv1.0/plant/NCMD/lab-1"
	dcmd       = "spBv1.0/plant/DCMD/lab-1/"
	writeTrue  = "\x20\x0b\x70\x01"
	writeFalse = "\x20\x0b\x70\x00"
)

// writing is a command payload with one metric: its name, and its other fields as bytes.
func writing(name, rest string) []byte {
	return appendMessage([]byte("\x08\x01"), 2, append(appendString(nil, 1, name), rest...))
}

var rebirthRequest = writing("Node Control/Rebirth", writeTrue)

func (d *daemon) obeyed() string {
	return under(d, func() string {
		var all []string
		for _, o := range d.commands {
			all = append(all, fmt.Sprintf("%s %s %q", o.command.Action, o.axis, o.command.Alarm))
		}
		return strings.Join(all, ", ")
	})
}

func TestDCMDAcknowledgesByNameOrAlias(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.connect()
		slip, _ := d.host.take()[2].point("alarm/slip/acknowledged")
		bySlip := writing(slip.name, "\x70\x01") // with no datatype, as the specification prefers
		if d.cfg.Sparkplug.Aliases {
			bySlip = appendMessage(nil, 2, append(appendVarint(nil, 2, slip.alias), "\x70\x01"...))
		}
		d.node.receive(mqttconn.Message{Topic: dcmd + "lift", Payload: bySlip})
		d.node.receive(mqttconn.Message{Topic: dcmd + "lift", Payload: writing(slip.name, writeFalse)})
		d.node.receive(mqttconn.Message{Topic: dcmd + "feeder", Payload: writing("Device Control/Acknowledge", writeTrue)})
		pass(0)
		want(t, "obeyed", d.obeyed(), `acknowledge lift "slip", acknowledge feeder ""`)
		want(t, "ignored", d.node.Health().IgnoredCommands, 0)

		d.refusal = errors.New("the alarm is switched off")
		d.node.receive(mqttconn.Message{Topic: dcmd + "lift", Payload: bySlip})
		pass(0)
		want(t, "a refusal is counted and logged", d.node.Health().IgnoredCommands == 1 && d.logged("switched off"), true)
	})
}

func TestDCMDIsOptIn(t *testing.T) {
	d := newDaemon(t, testConfig("feeder"))
	d.node.receive(mqttconn.Message{Topic: dcmd + "feeder", Payload: writing("Device Control/Acknowledge", writeTrue)})
	want(t, "orders", len(d.node.orders), 0)
	want(t, "subscriptions", fmt.Sprint(d.node.subscriptions()), "["+ncmd+"]")
}

func TestBadCommandsAreIgnoredCountedAndLogged(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.connect()
		liftsOwn, _ := d.host.take()[2].point("alarm/slip/acknowledged")
		const slip = "alarm/slip/acknowledged"
		padded := appendMessage(slices.Clone(rebirthRequest), 5, make([]byte, telemetry.MaxCommandBytes))
		for i, bad := range []struct {
			topic   string
			payload []byte
			cause   string
		}{
			{ncmd, nil, "no metric"},
			{ncmd, []byte(`{"Node Control/Rebirth": true}`), "not a Sparkplug B payload"},
			{ncmd, rebirthRequest[:len(rebirthRequest)-1], "not a Sparkplug B payload"},
			{ncmd, slices.Concat(rebirthRequest, []byte("\x12\x01\xff")), "not a Sparkplug B payload"},
			{ncmd, padded, "over the limit"},
			{ncmd, writing("Node Control/Reboot", writeTrue), "Node Control/Reboot"},
			{ncmd, writing(rebirthName, "\x20\x0c\x7a\x04true"), "takes only a Boolean"},
			{ncmd, writing(rebirthName, writeTrue+"\x38\x01"), "takes only a Boolean"},
			{dcmd + "nobody", writing(slip, writeTrue), "no axis"},
			{dcmd + "feeder", rebirthRequest, "cannot be written"},
			{dcmd + "feeder", writing("alarm/slip/active", writeTrue), "cannot be written"},
			{dcmd + "feeder", writing("life_used", writeTrue), "cannot be written"},
			{dcmd + "feeder", writing("", string(appendVarint(nil, 2, liftsOwn.alias))+writeTrue), "cannot be written"},
			{dcmd + "feeder", writing(slip, "\x20\x03\x50\x01"), "takes a Boolean"},
			{dcmd + "feeder", writing(slip, writeTrue+"\x28\x01"), "takes a Boolean"},
		} {
			d.log.Reset()
			d.node.receive(mqttconn.Message{Topic: bad.topic, Payload: bad.payload})
			if ignored := d.node.Health().IgnoredCommands; ignored != uint64(i+1) || !d.logged(bad.cause) {
				t.Errorf("%.60q: %d ignored so far, and the log says %s", bad.payload, ignored, &d.log)
			}
		}
		d.node.receive(mqttconn.Message{Topic: ncmd, Payload: writing(rebirthName, writeFalse)})
		pass(time.Second)
		want(t, "answers", verbs(d.host.take())+d.obeyed(), "")
	})
}

func TestCommandsPastTheQueueAreCounted(t *testing.T) {
	cfg := testConfig("feeder")
	cfg.Sparkplug.Commands = true
	n := newDaemon(t, cfg).node
	for range cap(n.orders) + 3 {
		n.receive(mqttconn.Message{Topic: dcmd + "feeder", Payload: writing("Device Control/Acknowledge", writeTrue)})
	}
	want(t, "ignored", n.Health().IgnoredCommands, 3)
}

// Whatever arrives can only ask for a birth by name, or acknowledge a real alarm.
func FuzzReceive(f *testing.F) {
	f.Add(rebirthRequest)
	f.Add(writing("alarm/slip/acknowledged", writeTrue))
	f.Add(writing("", "\x10\x26\x70\x01"))
	f.Add([]byte(`{"online":true,"timestamp":1}`))
	f.Add([]byte("\x13\x13\x14\x14\x12\xff\xff\xff\xff\x0f"))
	f.Fuzz(func(t *testing.T, payload []byte) {
		cfg := testConfig("feeder")
		cfg.Sparkplug.Commands, cfg.Sparkplug.Aliases, cfg.Sparkplug.PrimaryHost = true, true, "scada"
		d := newDaemon(t, cfg)
		d.node.host.watch("", func() {})
		for _, topic := range []string{ncmd, dcmd + "feeder", "spBv1.0/STATE/scada"} {
			d.node.receive(mqttconn.Message{Topic: topic, Payload: payload})
		}
		if d.node.inbox.birth && !strings.Contains(string(payload), rebirthName) {
			t.Error("it caused a rebirth")
		}
		if d.node.Health().IgnoredCommands > 0 != d.logged("ignored a Sparkplug command") || d.log.Len() > 4096 {
			t.Errorf("the log is %s", &d.log)
		}
		close(d.node.orders)
		for o := range d.node.orders {
			if c := o.command; o.axis != "feeder" || c.Action != twin.Acknowledge || c.Alarm != "" && ruleOf(c.Alarm) < 0 {
				t.Errorf("it ordered %+v", o)
			}
		}
	})
}
