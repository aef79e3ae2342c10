//go:build !linux

package cdev

import "time"

func scan() ([]line, error) { return nil, ErrNoChip }

// Group exists on Linux only.
type Group struct{}

// Watch always fails.
func Watch([]Input) (*Group, error) { return nil, ErrNoChip }

func (*Group) String() string                { return "" }
func (*Group) Levels() ([]bool, error)       { return nil, ErrNoChip }
func (*Group) Wait(time.Duration)            {}
func (*Group) Read([]Event) ([]Event, error) { return nil, ErrNoChip }
func (*Group) Close()                        {}
