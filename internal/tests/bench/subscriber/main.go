// Subscriber is the baseline for the cost of MQTT input: a stock paho client
// that drops its messages. It takes a broker's URL and topics, and prints a line
// once it has subscribed. When its input ends, it prints how many messages came.
package main

import (
	"fmt"
	"io"
	"log"
	"os"
	"sync/atomic"

	paho "github.com/eclipse/paho.mqtt.golang"
)

func main() {
	var received atomic.Int64
	// One handler for all: paho would try a handler for each topic on every message.
	client := paho.NewClient(paho.NewClientOptions().AddBroker(os.Args[1]).
		SetDefaultPublishHandler(func(paho.Client, paho.Message) { received.Add(1) }))
	await(client.Connect())
	topics := map[string]byte{}
	for _, topic := range os.Args[2:] {
		topics[topic] = 1 // the QoS that twind asks for
	}
	await(client.SubscribeMultiple(topics, nil))
	fmt.Println("subscribed")
	_, _ = io.Copy(io.Discard, os.Stdin) // an error ends the input too
	fmt.Println(received.Load())
}

func await(token paho.Token) {
	if token.Wait(); token.Error() != nil {
		log.Fatal(token.Error())
	}
}
