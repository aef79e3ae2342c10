package gpio

import (
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/cdev"
	"github.com/twind/twind/sensors"
)

// queueDelay covers the time from the interrupt, which stamps an edge, to the
// kernel thread that queues it. Edges do not wait for it; only idle time does.
const queueDelay = 10 * time.Millisecond

// group is what is needed of a cdev.Group.
type group interface {
	Levels() ([]bool, error)
	Wait(timeout time.Duration)
	Read(events []cdev.Event) ([]cdev.Event, error)
	Close()
	String() string
}

type cdevDriver struct {
	channels []configs.Channel
	watch    func() (group, error)
}

func newCdevDriver(channels []configs.Channel) (driver, error) {
	var inputs []cdev.Input
	for _, channel := range channels {
		pin, ok := cdevPin(channel.Name).(*cdev.Pin)
		if !ok {
			return nil, unknownPin{channel}
		}
		inputs = append(inputs, cdev.Input{Pin: pin, Pull: pulls[channel.Pull]})
	}
	return cdevDriver{channels, func() (group, error) { return cdev.Watch(inputs) }}, nil
}

// cdevPin loads periph's own drivers only for names that the kernel lacks, such as P1_11.
func cdevPin(name string) gpio.PinIO {
	if pin := byName(cdev.Prefix, name); pin != nil || initHost() != nil {
		return pin
	}
	if alias, ok := byName("", name).(gpio.RealPin); ok {
		return byName(cdev.Prefix, alias.Real().Name())
	}
	return nil
}

func (cdevDriver) String() string { return "cdev" }

func (d cdevDriver) claim(epoch time.Time) (claimed, []sensors.Edge, error) {
	g, err := d.watch()
	if err != nil {
		return nil, nil, err
	}
	c := &cdevPins{group: g, channels: d.channels, epoch: epoch, since: time.Since(epoch)}
	levels, err := g.Levels()
	if err != nil {
		g.Close()
		return nil, nil, err
	}
	var starting []sensors.Edge
	for i, level := range levels {
		starting = append(starting, sensors.Edge{At: c.since, Input: d.channels[i].Input, Level: level})
	}
	return c, starting, nil
}

type cdevPins struct {
	group
	channels []configs.Channel
	epoch    time.Time
	since    time.Duration // earlier edges are in the starting levels
	events   []cdev.Event
}

func (c *cdevPins) read(edges []sensors.Edge, timeout time.Duration) (_ []sensors.Edge, complete time.Duration, err error) {
	c.Wait(timeout)
	// The clock is read before the queue, so wherever a stall falls, its edges come before its time.
	complete = time.Since(c.epoch) - queueDelay
	c.events, err = c.Read(c.events[:0])
	for _, e := range c.events {
		if at := e.Time.Sub(c.epoch); at >= c.since {
			edges = append(edges, sensors.Edge{At: at, Input: c.channels[e.Index].Input, Level: e.Level, Lost: e.Lost, Found: e.Found})
		}
	}
	return edges, complete, err
}

func (c *cdevPins) release() { c.Close() }
