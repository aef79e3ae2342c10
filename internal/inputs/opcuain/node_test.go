package opcuain

import (
	"bytes"
	"context"
	"crypto/sha1"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/intake"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin/alarm"
)

func parse(t *testing.T, plc string, axes ...string) *configs.Config {
	text := fmt.Sprintf("state_dir: %q\nplcs: [{name: p, poll: 20ms, %s}]\naxes:\n", t.TempDir(), plc)
	for i, inputs := range axes {
		text += fmt.Sprintf("- {name: a%d, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, sensors: {backend: plc, plc: p, %s}}\n", i, inputs)
	}
	cfg, err := configs.Parse("twind.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

// watch runs a position node with the test for its server, on synctest's clock.
func watch(t *testing.T) (*node, *sourcetest.Running, *intake.Hub) {
	axis := parse(t, "url: 'opc.tcp://127.0.0.1'", "position: {node: s=Pos}").Axes[0]
	hub := intake.NewHub(func(context.Context) {}, new(rig.Logbook).Logger())
	source := hub.Add(&axis, intake.Stamped)
	run := sourcetest.Start(t, sourcetest.Subject{Source: source, Channels: axis.Sensors.Channels()})
	synctest.Wait()
	hub.Up()
	n := newNode(source.Inputs[0])
	n.begin(new(ua.MonitoredItemCreateResult))
	return n, run, hub
}

func story(run *sourcetest.Running) string {
	time.Sleep(time.Second)
	var words []string
	for _, e := range run.Of(sensors.Position) {
		switch {
		case e.Gap:
			words = append(words, "gap")
		case e.Found:
			words = append(words, fmt.Sprint("found:", e.Value))
		default:
			words = append(words, fmt.Sprint(e.Value))
		}
	}
	return strings.Join(words, " ")
}

func TestEachValueIsJudgedAloneAndByItsSeverity(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n, run, _ := watch(t)
		n.take([]*ua.DataValue{
			{Value: ua.MustVariant(int16(1))},
			{Value: ua.MustVariant(float32(2)), Status: ua.StatusGoodClamped},
			{Value: ua.MustVariant(0.0), Status: ua.StatusBadSensorFailure},
			{Value: ua.MustVariant(uint32(3)), Status: overflowBits},
			{Value: ua.MustVariant(0.0), Status: ua.StatusUncertainLastUsableValue},
			{Value: ua.MustVariant(4.0)},
			{},
			{Value: ua.MustVariant(5.0)},
			{Value: ua.MustVariant([]float64{6})},
		})
		if got, want := story(run), "found:1 2 gap 3 gap 4 gap 5 gap"; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}

func TestWhicheverTimeTheServerSendsIsUsed(t *testing.T) {
	for name, stamp := range map[string]func(*ua.DataValue, time.Time){
		"source":  func(v *ua.DataValue, at time.Time) { v.SourceTimestamp, v.ServerTimestamp = at, time.Now() },
		"server":  func(v *ua.DataValue, at time.Time) { v.ServerTimestamp = at },
		"neither": func(*ua.DataValue, time.Time) {},
	} {
		synctest.Test(t, func(t *testing.T) {
			n, run, _ := watch(t)
			sample := func(mm int, age time.Duration) *ua.DataValue {
				v := &ua.DataValue{Value: ua.MustVariant(int32(mm))}
				stamp(v, time.Now().Add(-age))
				return v
			}
			n.take([]*ua.DataValue{sample(100, 5*time.Hour)})
			for i := range 3 {
				time.Sleep(100 * time.Millisecond)
				n.take([]*ua.DataValue{sample(101+2*i, 50*time.Millisecond), sample(102+2*i, 0)})
			}
			if got, want := story(run), "found:100 101 102 103 104 105 106"; got != want {
				t.Fatalf("%s: got %s, want %s", name, got, want)
			}
			edges := run.Of(sensors.Position)
			apart, slack := edges[6].At-edges[5].At, edges[5].Slack
			if name == "neither" && apart+slack < 50*time.Millisecond || name != "neither" && (apart != 50*time.Millisecond || slack > 0) {
				t.Errorf("%s: samples 50 ms apart are %v apart, with slack %v", name, apart, slack)
			}
		})
	}
}

func TestAfterABreakOnlyANewerValueIsAWayTravelled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n, run, _ := watch(t)
		for i, age := range []time.Duration{0, 0, time.Hour} {
			n.begin(new(ua.MonitoredItemCreateResult))
			n.take([]*ua.DataValue{{Value: ua.MustVariant(int32(100 + i)), SourceTimestamp: time.Now().Add(-age)}})
			time.Sleep(time.Second)
		}
		if got, want := story(run), "found:100 101 found:102"; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}

func TestSecurityIsNeverLessThanAskedFor(t *testing.T) {
	endpoint := func(mode, policy string, logins ...ua.UserTokenType) *ua.EndpointDescription {
		e := &ua.EndpointDescription{SecurityMode: modes[mode], SecurityPolicyURI: ua.FormatSecurityPolicyURI(policy)}
		for _, login := range logins {
			e.UserIdentityTokens = append(e.UserIdentityTokens, &ua.UserTokenPolicy{TokenType: login})
		}
		return e
	}
	s := &Server{cfg: configs.PLC{Security: "sign-encrypt"}}
	weak := []*ua.EndpointDescription{endpoint("none", "None"), endpoint("sign", "Basic256Sha256"), endpoint("sign-encrypt", "None")}
	if _, err := s.choose(weak); err == nil || !strings.Contains(err.Error(), `it offers ["none" "sign"]`) {
		t.Errorf("got %v", err)
	}
	strong := endpoint("sign-encrypt", "Basic256Sha256", ua.UserTokenTypeUserName)
	all := append(weak, strong, endpoint("sign-encrypt", "Basic128Rsa15"))
	if _, err := s.choose(all); err == nil || !strings.Contains(err.Error(), "set username") {
		t.Errorf("got %v", err)
	}
	s.cfg.Username = "fitter"
	if got, err := s.choose(all); got != strong {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestTheCertificateIsKeptAndItsKeyIsPrivate(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "state")
	first, _, err := NewIdentity(dir, "Süd 1").load()
	again, _, againErr := NewIdentity(dir, "Süd 1").load()
	exported, _ := os.ReadFile(filepath.Join(dir, "opcua-client.der"))
	if err != nil || againErr != nil || !bytes.Equal(first, again) || !bytes.Equal(first, exported) {
		t.Fatalf("the certificate changed; %v, %v", err, againErr)
	}
	s := &Server{cfg: configs.PLC{ServerFingerprint: fmt.Sprintf("%X", sha1.Sum(first))}}
	if err := s.checkFingerprint(first); err != nil {
		t.Errorf("a thumbprint: %v", err)
	}
	secret := filepath.Join(dir, "opcua-client.pem")
	if info, err := os.Stat(secret); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("%v, %v", info, err)
	}
	if err := os.WriteFile(secret, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, _, err := NewIdentity(dir, "a").load(); err == nil || !strings.Contains(err.Error(), "restore it, or remove it") {
		t.Errorf("an empty file gave %v", err)
	}
}

func TestAFirstValueThatWasSampledAWhileAgoIsNoSpeed(t *testing.T) {
	for waited := time.Duration(0); waited < 500*time.Millisecond; waited += 10 * time.Millisecond {
		synctest.Test(t, func(t *testing.T) {
			n, run, hub := watch(t)
			began := time.Now()
			sample := func(age time.Duration) *ua.DataValue { // at 92 % of the allowable speed
				return &ua.DataValue{Value: ua.MustVariant(200 * (time.Since(began) - age).Seconds()), SourceTimestamp: time.Now().Add(-age)}
			}
			for range 3 {
				n.begin(new(ua.MonitoredItemCreateResult))
				n.take([]*ua.DataValue{sample(waited)})
				for range 8 {
					time.Sleep(100 * time.Millisecond)
					n.take([]*ua.DataValue{sample(50 * time.Millisecond), sample(0)})
				}
				hub.Down(errLost)
				time.Sleep(time.Second)
				hub.Up()
			}
			if _, raised := run.Twin(parse(t, "url: 'opc.tcp://127.0.0.1'", "position: {node: s=Pos}").Axes[0].Twin); slices.Contains(raised, alarm.Overspeed) {
				t.Errorf("after %v: raised %v", waited, raised)
			}
		})
	}
}
