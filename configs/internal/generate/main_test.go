package main

import (
	"testing"

	"github.com/twind/twind/internal/support/generated"
)

func TestTheSchemaAndTheManualFollowTheTags(t *testing.T) {
	if err := generated.Check("../../..", files()); err != nil {
		t.Error(err)
	}
}
