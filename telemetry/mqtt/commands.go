package mqtt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

type axisCommand struct {
	axis string
	twin.Command
}

// subscribe queues the commands that are fit to obey. Obeying can wait for the
// disk, which paho's goroutine must not.
func (s *sink) subscribe(conn *mqttconn.Conn) <-chan axisCommand {
	commands := make(chan axisCommand, 256+len(s.axes))
	err := conn.Subscribe(func(m mqttconn.Message) {
		axis := strings.TrimSuffix(strings.TrimPrefix(m.Topic, s.root), "/command")
		command, err := readCommand(m)
		if err != nil {
			s.ignore(axis, err)
			return
		}
		select {
		case commands <- axisCommand{axis, command}:
		default:
			s.ignore(axis, errors.New("too many commands are waiting"))
		}
	}, s.root+"+/command")
	if err != nil && conn.Context().Err() == nil {
		s.log.Error("MQTT commands will not be heard", "cause", err)
	}
	return commands
}

func readCommand(m mqttconn.Message) (twin.Command, error) {
	if m.Retained {
		return twin.Command{}, errors.New("it was retained, so it may be old; publish commands without the retain flag")
	}
	command, err := telemetry.ParseCommand(m.Payload)
	if err != nil {
		return command, err
	}
	if a := command.Action; a != twin.Acknowledge && a != twin.Shelve && a != twin.Unshelve {
		return command, fmt.Errorf("%s changes the wear ledger, which MQTT may not; use twind service", a)
	}
	command.By = cmp.Or(command.By, "mqtt")
	return command, nil
}

func (s *sink) obey(ctx context.Context, commands <-chan axisCommand) {
	for {
		select {
		case c := <-commands:
			if err := s.plant.Do(c.axis, c.Command); err != nil {
				s.ignore(c.axis, err)
			}
		case <-ctx.Done():
			for range len(commands) {
				s.ignore((<-commands).axis, errors.New("the connection ended first"))
			}
			return
		}
	}
}

func (s *sink) ignore(axis string, cause error) {
	// Both hold the sender's text, of any length.
	s.log.Warn("ignored an MQTT command", "axis", fmt.Sprintf("%.128s", axis), "cause", fmt.Sprintf("%.400s", cause))
	s.ignored.Add(1)
}
