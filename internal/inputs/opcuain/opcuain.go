// Package opcuain subscribes to nodes of an OPC UA server. It only ever reads.
//
// The library's own reconnection can stay "connected" with no data, so each
// session has a new client, and ends when the server's clock is no longer heard.
package opcuain

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/intake"
	"github.com/twind/twind/sensors"
)

const (
	reconnectPause = time.Second
	// askAgain is the time between requests for a node that the server did not have.
	askAgain = 2 * time.Second
	// The server sends what it has sampled this often. Samples keep their own times.
	publishEvery = 100 * time.Millisecond
	clockEvery   = 500 * time.Millisecond
	// clockGrace is how much later than promised the server's clock may be heard.
	clockGrace = 1500 * time.Millisecond
	// queueLength is the samples of a node that the server is asked to keep between two sendings.
	queueLength = 256
	// Small servers limit the items in one request.
	itemsPerRequest = 20
)

var errLost = errors.New("the server closed the connection")

// Server is one OPC UA server, and the axes that are read from it.
type Server struct {
	cfg      configs.PLC
	identity *Identity
	hub      *intake.Hub
	nodes    []*node // a node's client handle is its index; the clock's is the next
}

// New prepares a server. It connects while any of its axes runs.
func New(cfg configs.PLC, identity *Identity, log *slog.Logger) *Server {
	s := &Server{cfg: cfg, identity: identity}
	s.hub = intake.NewHub(func(ctx context.Context) { s.hub.Retry(ctx, reconnectPause, s.session) }, log.With("plc", cfg.Name, "url", cfg.URL))
	return s
}

// Add returns the source of an axis on this server.
func (s *Server) Add(axis *configs.Axis) sensors.Source {
	source := s.hub.Add(axis, intake.Stamped)
	for _, in := range source.Inputs {
		s.nodes = append(s.nodes, newNode(in))
	}
	return source
}

func (s *Server) session(ctx context.Context, up func()) (err error) {
	defer func() {
		// The library indexes and dereferences what a server sends, unchecked.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the server's answer makes no sense: %v", cause)
		}
	}()
	ctx, lose := context.WithCancelCause(ctx)
	defer lose(nil)
	client, err := s.newClient(ctx, func() { lose(errLost) })
	if err != nil {
		return err
	}
	defer disconnect(ctx, client)
	if err := s.connect(ctx, client); err != nil {
		return err
	}
	notifications := make(chan *opcua.PublishNotificationData, 16)
	sub, err := client.Subscribe(ctx, &opcua.SubscriptionParameters{Interval: publishEvery, MaxKeepAliveCount: 20, LifetimeCount: 100}, notifications)
	if err != nil {
		return fmt.Errorf("the server refused a subscription: %w", err)
	}
	clock, err := sub.Monitor(ctx, ua.TimestampsToReturnBoth, item(ua.NewNumericNodeID(0, id.Server_ServerStatus_CurrentTime), len(s.nodes), clockEvery))
	if err == nil && !isGood(clock.Results[0].StatusCode) {
		err = clock.Results[0].StatusCode
	}
	if err != nil {
		return fmt.Errorf("the server does not send its clock, which is how twind knows that it lives: %w", err)
	}
	patience := milliseconds(clock.Results[0].RevisedSamplingInterval) + sub.RevisedPublishingInterval + clockGrace
	for _, n := range s.nodes {
		n.monitored, n.itemID = false, 0
	}
	up()
	return s.listen(ctx, client, sub, notifications, patience)
}

func (s *Server) listen(ctx context.Context, client *opcua.Client, sub *opcua.Subscription, notifications <-chan *opcua.PublishNotificationData, patience time.Duration) error {
	ask := time.NewTimer(0)
	defer ask.Stop()
	// It cancels, so that it also ends a request that hangs.
	ctx, lose := context.WithCancelCause(ctx)
	defer lose(nil)
	watchdog := time.AfterFunc(patience, func() { lose(fmt.Errorf("the server has sent nothing for %v", patience)) })
	defer watchdog.Stop()
	for {
		var err error
		select {
		case <-ctx.Done():
		case <-ask.C:
			err = s.monitorMissing(ctx, client, sub, func() { watchdog.Reset(patience) })
			ask.Reset(askAgain)
		case notification := <-notifications:
			watchdog.Reset(patience)
			err = s.receive(notification)
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		} else if err != nil {
			return err
		}
	}
}

// monitorMissing asks for the nodes that this session does not have yet. It calls answered for each answer.
func (s *Server) monitorMissing(ctx context.Context, client *opcua.Client, sub *opcua.Subscription, answered func()) error {
	var items []*ua.MonitoredItemCreateRequest
	var namespaces []string
	for handle, n := range s.nodes {
		if n.monitored {
			continue
		}
		if n.itemID != 0 {
			if _, err := sub.Unmonitor(ctx, n.itemID); err != nil {
				return err
			}
			n.itemID = 0
		}
		if namespaces == nil { // anew, as a program that starts late adds its own
			var err error
			if namespaces, err = client.NamespaceArray(ctx); err != nil {
				return err
			}
		}
		if nodeID, err := resolve(n.Node, namespaces); err != nil {
			n.Fail(err)
		} else {
			items = append(items, item(nodeID, handle, s.cfg.Poll))
		}
	}
	for lot := range slices.Chunk(items, itemsPerRequest) {
		answer, err := sub.Monitor(ctx, ua.TimestampsToReturnBoth, lot...)
		if err != nil {
			return err
		}
		answered()
		for i, result := range answer.Results {
			s.nodes[lot[i].RequestedParameters.ClientHandle].begin(result)
		}
	}
	return nil
}

func item(nodeID *ua.NodeID, handle int, every time.Duration) *ua.MonitoredItemCreateRequest {
	request := opcua.NewMonitoredItemCreateRequestWithDefaults(nodeID, ua.AttributeIDValue, uint32(handle))
	request.RequestedParameters.SamplingInterval = float64(every) / float64(time.Millisecond)
	request.RequestedParameters.QueueSize = queueLength
	return request
}

func milliseconds(count float64) time.Duration {
	return time.Duration(count * float64(time.Millisecond))
}

func (s *Server) receive(notification *opcua.PublishNotificationData) error {
	switch content := notification.Value.(type) {
	case *ua.StatusChangeNotification:
		return fmt.Errorf("the server ended the subscription: %w", content.Status)
	case *ua.DataChangeNotification:
		values := map[uint32][]*ua.DataValue{}
		for _, change := range content.MonitoredItems {
			values[change.ClientHandle] = append(values[change.ClientHandle], change.Value)
		}
		for handle, n := range s.nodes {
			if n.monitored {
				n.take(values[uint32(handle)])
			}
		}
	}
	return notification.Error
}
