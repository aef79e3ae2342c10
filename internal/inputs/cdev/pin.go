package cdev

import (
	"errors"
	"math"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
)

// Pin is a line as a periph input. To have its edges' times, Watch it instead of calling In.
type Pin struct {
	line string

	mu      sync.Mutex
	group   *Group
	pull    gpio.Pull
	edge    gpio.Edge
	pending []Event
}

var errInputOnly = errors.New("cdev: pins are inputs only")

func (p *Pin) String() string { return p.Name() }

// Name implements pin.Pin.
func (p *Pin) Name() string { return Prefix + p.line }

// Number is -1: lines have no number that lasts.
func (p *Pin) Number() int { return -1 }

// Function implements pin.Pin.
func (p *Pin) Function() string { return string(gpio.IN) }

// DefaultPull implements gpio.PinIn.
func (p *Pin) DefaultPull() gpio.Pull { return gpio.PullNoChange }

// Out always fails: twind drives nothing.
func (p *Pin) Out(gpio.Level) error { return errInputOnly }

// PWM always fails.
func (p *Pin) PWM(gpio.Duty, physic.Frequency) error { return errInputOnly }

// Pull implements gpio.PinIn.
func (p *Pin) Pull() gpio.Pull {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.pull
}

// In claims the line until Halt.
func (p *Pin) In(pull gpio.Pull, edge gpio.Edge) error {
	_ = p.Halt()
	p.mu.Lock()
	defer p.mu.Unlock()
	group, err := Watch([]Input{{p, pull}})
	p.group, p.pull, p.edge = group, pull, edge
	return err
}

// Halt releases the line, and ends a WaitForEdge.
func (p *Pin) Halt() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.group != nil {
		p.group.Close()
	}
	p.group, p.pending = nil, nil
	return nil
}

// Read implements gpio.PinIn.
func (p *Pin) Read() gpio.Level {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.group == nil {
		return gpio.Low
	}
	levels, err := p.group.Levels()
	return gpio.Level(err == nil && levels[0])
}

// WaitForEdge implements gpio.PinIn.
func (p *Pin) WaitForEdge(timeout time.Duration) bool {
	if timeout < 0 {
		timeout = math.MaxInt64
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for group, start := p.group, time.Now(); group != nil && group == p.group; {
		var err error
		if len(p.pending) == 0 {
			p.pending, err = group.Read(nil)
		}
		for len(p.pending) > 0 {
			rose := p.pending[0].Level
			if p.pending = p.pending[1:]; p.edge == gpio.BothEdges || p.edge == gpio.RisingEdge && rose || p.edge == gpio.FallingEdge && !rose {
				return true
			}
		}
		left := timeout - time.Since(start)
		if err != nil || left <= 0 {
			break
		}
		p.mu.Unlock()
		group.Wait(min(left, time.Hour))
		p.mu.Lock()
	}
	return false
}

// Input is a pin to watch.
type Input struct {
	Pin  *Pin
	Pull gpio.Pull
}

// Event is an edge as the kernel saw it.
type Event struct {
	Time  time.Time // with a monotonic reading
	Index int       // among the inputs given to Watch
	Lost  uint32    // this line's edges that the kernel dropped just before it
	Level bool
	// Found marks a level that was read, because the edge to it was lost.
	Found bool
}
