package sparkplug

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/twin"
)

// order is an acknowledgement on its way to the plant.
type order struct {
	axis    string
	command twin.Command
}

func (n *node) subscriptions() []string {
	topics := []string{n.topic("NCMD")}
	if n.cfg.Commands {
		topics = append(topics, n.topic("DCMD", "+"))
	}
	if n.host.id != "" {
		topics = append(topics, n.host.topic(), n.host.oldTopic())
	}
	return topics
}

// receive takes whatever the subscriptions bring. It never blocks.
func (n *node) receive(m mqttconn.Message) {
	if n.host.id != "" && (m.Topic == n.host.topic() || m.Topic == n.host.oldTopic()) {
		n.host.receive(m)
	} else if err := n.command(m); err != nil {
		n.ignore(m.Topic, err)
	}
}

func (n *node) ignore(topic string, cause error) {
	n.ignored.Add(1)
	n.log.Warn("ignored a Sparkplug command", "topic", fmt.Sprintf("%.500s", topic), "cause", cause)
}

// command carries out each write that it can, and returns why it could not the first other.
func (n *node) command(m mqttconn.Message) error {
	if m.Retained {
		return errors.New("it was retained, and would act again on every connection")
	}
	apply := n.writeNode
	if m.Topic != n.topic("NCMD") {
		axis, ok := strings.CutPrefix(m.Topic, n.topic("DCMD", ""))
		d := n.named[axis]
		if !ok || d == nil || !n.cfg.Commands {
			return errors.New("it is for no axis that takes commands")
		}
		apply = func(w write) error { return n.writeDevice(d, w) }
	}
	writes, err := decodeWrites(m.Payload)
	for _, w := range writes {
		if refusal := apply(w); err == nil {
			err = refusal
		}
	}
	return err
}

func (n *node) writeNode(w write) error {
	if w.name != rebirthName || !w.boolean {
		return fmt.Errorf("the node takes only a Boolean %q, not this %s", rebirthName, w)
	}
	if w.value {
		n.inbox.askForBirth()
	}
	return nil
}

func (n *node) writeDevice(d *device, w write) error {
	index := indexOf(w.name)
	if w.name == "" && w.alias != 0 {
		index = slices.IndexFunc(definitions, func(def definition) bool { return d.live.aliases.of(&def) == w.alias })
	}
	command := twin.Command{Action: twin.Acknowledge, By: "Sparkplug host"}
	switch offset := index - alarmIndex(0); {
	case offset >= 0 && offset%metricsPerAlarm == alarmAcknowledged:
		command.Alarm = rules[offset/metricsPerAlarm].Name
	case index != acknowledgeAllIndex:
		return fmt.Errorf("%s cannot be written", w)
	}
	if !w.boolean {
		return fmt.Errorf("%s takes a Boolean", w)
	}
	if !w.value {
		return nil // a push button's release
	}
	select {
	case n.orders <- order{d.name, command}:
		return nil
	default:
		return errors.New("too many commands are waiting")
	}
}

// obey runs apart from the session, because the plant may wait for its disk.
func (n *node) obey(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case o := <-n.orders:
			if err := n.plant.Do(o.axis, o.command); err != nil {
				n.ignore(n.topic("DCMD", o.axis), err)
			}
		}
	}
}
