package modbusserver

import (
	"errors"
	"math"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/simonvetter/modbus"
	"go.uber.org/goleak"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/schema"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// plant has no Do, so a server that acted would panic.
type plant struct{ telemetry.Plant }

var replaceBy = time.Date(2031, 5, 4, 0, 0, 0, 0, time.UTC)

func (plant) State(axis string) (twin.State, bool) {
	return twin.State{Axis: axis, At: (heartbeatModulus + 7) * time.Second, Simulated: true, Status: twin.MaintenanceRequired,
		AlarmWord: 0b101, MarkerWord: 1<<31 | 2, PositionQuality: twin.Measured, WearQuality: twin.Estimated, ReplaceBy: replaceBy,
		LifeUsed: 0.25, RemainingH: math.NaN(), SpeedRPM: 800.5, PositionMM: -1.5, RatedLifeRev: 1e300}, true
}

func (plant) Alarms(string) []twin.Alarm {
	return []twin.Alarm{{Active: true}, {}, {Active: true, Acknowledged: true, ShelvedUntil: new(time.Now())}}
}

type site struct {
	*modbus.ModbusClient
	server *Server
	addr   string
	log    rig.Logbook
}

func newSite(t *testing.T, cfg configs.Modbus) *site {
	s := &site{addr: rig.FreeAddress(t)}
	cfg.Listen = s.addr
	var err error
	if s.server, err = New(cfg, []Axis{{"feeder", 0}, {"Hubtisch am Ofen, Tür", 100}, {"far", 65436}}, plant{}, s.log.Logger()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.server.Close)
	s.ModbusClient = connect(t, s.addr)
	return s
}

func connect(t *testing.T, addr string) *modbus.ModbusClient {
	client, err := modbus.NewClient(&modbus.ClientConfiguration{URL: "tcp://" + addr, Timeout: 30 * time.Second})
	if err == nil {
		err = client.Open()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func expect[T comparable](t *testing.T, what string, want ...T) func([]T, error) {
	return func(got []T, err error) {
		t.Helper()
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v; want %v", what, got, err, want)
		}
	}
}

func TestTheMapIsTheSameInBothKindsOfRegisterAndForAnyUnit(t *testing.T) {
	s := newSite(t, configs.Modbus{})
	for unit, kind := range map[uint8]modbus.RegType{0: modbus.HOLDING_REGISTER, 255: modbus.INPUT_REGISTER} {
		_ = s.SetUnitId(unit)
		for _, first := range []uint16{0, 100, 65436} {
			expect[uint16](t, "words", 7, 4, 0b101, 0b011, 0b100, 1, 2, 1, 0, 0)(s.ReadRegisters(first, 10, kind))
			expect[uint16](t, "life used, high word first", 0x3e80, 0)(s.ReadRegisters(first+10, 2, kind))
			expect[float32](t, "speed and position", 800.5, -1.5)(s.ReadFloat32s(first+14, 2, kind))
			expect[float32](t, "a life past any float32", math.MaxFloat32)(s.ReadFloat32s(first+46, 1, kind))
			expect(t, "markers and date", 1<<31|2, uint32(replaceBy.Unix()))(s.ReadUint32s(first+62, 2, kind))
			if hours, err := s.ReadFloat32(first+12, kind); err != nil || !math.IsNaN(float64(hours)) {
				t.Errorf("hours that are not known read %v, %v", hours, err)
			}
		}
	}
}

func TestWordOrderAndTheUnknownFloatCanBeSet(t *testing.T) {
	s := newSite(t, configs.Modbus{ByteOrder: "CDAB", Unknown: new(-9999.0)})
	_ = s.SetEncoding(modbus.BIG_ENDIAN, modbus.LOW_WORD_FIRST)
	expect[float32](t, "floats", 0.25, -9999, 800.5)(s.ReadFloat32s(10, 3, modbus.HOLDING_REGISTER))
	expect[uint32](t, "markers", 1<<31|2)(s.ReadUint32s(62, 1, modbus.HOLDING_REGISTER))
}

func TestAReadMaySpanTwoAxesAndANameIsCutBetweenCharacters(t *testing.T) {
	s := newSite(t, configs.Modbus{})
	text, err := s.ReadBytes(90, 220, modbus.INPUT_REGISTER)
	if err != nil || string(text[:20]) != "feeder"+strings.Repeat("\x00", 14) || text[21] != 7 || string(text[200:]) != "Hubtisch am Ofen, T\x00" {
		t.Errorf("got %q, %v", text, err)
	}
}

func TestAlarmsAreAlsoSingleBits(t *testing.T) {
	s := newSite(t, configs.Modbus{})
	want := make([]bool, 99)
	for _, offset := range []int{0, 2, 16, 17, 34} {
		want[offset] = true
	}
	expect(t, "coils", want...)(s.ReadCoils(100, 99))
	expect(t, "inputs from an odd address", want[1:]...)(s.ReadDiscreteInputs(1, 98))
}

func TestWritesAndWrongAddressesAreRefusedAndTheConnectionLivesOn(t *testing.T) {
	s := newSite(t, configs.Modbus{})
	for _, err := range []error{s.WriteRegister(2, 0), s.WriteFloat32(10, 0), s.WriteCoil(0, false), s.WriteCoils(0, []bool{true, true})} {
		if !errors.Is(err, modbus.ErrIllegalFunction) {
			t.Errorf("a write gave %v", err)
		}
	}
	for _, first := range []uint16{199, 200, 40001} {
		if _, err := s.ReadRegisters(first, 2, modbus.HOLDING_REGISTER); !errors.Is(err, modbus.ErrIllegalDataAddress) {
			t.Errorf("reading %d gave %v", first, err)
		}
	}
	expect[uint16](t, "the last register", 0)(s.ReadRegisters(65535, 1, modbus.HOLDING_REGISTER))
	if h := s.server.Health(); h.IgnoredCommands != 4 || h.Sent != 1 || !s.log.Has("address=40001") || !s.log.Has("read-only") {
		t.Errorf("counted %+v, and logged %s", h, s.log.String())
	}
}

func TestClientsPastTheLimitAreTurnedAwayUntilOneLeaves(t *testing.T) {
	s := newSite(t, configs.Modbus{})
	reads := func(client *modbus.ModbusClient) bool {
		_, err := client.ReadRegister(0, modbus.HOLDING_REGISTER)
		return err == nil
	}
	for i := 1; i < maxClients; i++ {
		if !reads(connect(t, s.addr)) {
			t.Fatalf("client %d got no answer", i+1)
		}
	}
	if reads(connect(t, s.addr)) || !s.log.Has("max. number of concurrent connections") {
		t.Errorf("one too many was served, or not logged: %s", s.log.String())
	}
	_ = s.Close()
	rig.Eventually(t, "the free place", func() bool { return reads(connect(t, s.addr)) })
}

func TestAnotherProtocolIsHungUpOn(t *testing.T) {
	s := newSite(t, configs.Modbus{})
	conn, err := net.Dial("tcp", s.addr)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	_, _ = conn.Write([]byte("GET / HTTP/1.1\r\n\r\n"))
	if n, err := conn.Read(make([]byte, 1)); err == nil {
		t.Errorf("got %d bytes", n)
	}
	expect[uint16](t, "the other client", 7)(s.ReadRegisters(0, 1, modbus.HOLDING_REGISTER))
}

func TestATakenPortIsNamed(t *testing.T) {
	s := newSite(t, configs.Modbus{})
	if _, err := New(configs.Modbus{Listen: s.addr}, nil, plant{}, s.log.Logger()); err == nil || !strings.HasPrefix(err.Error(), "modbus.listen: ") {
		t.Error(err)
	}
}

func TestEveryFigureHasRegistersOfItsOwn(t *testing.T) {
	owners := map[int]string{heartbeatAt: "the heartbeat", unacknowledgedAt: "the unacknowledged", shelvedAt: "the shelved"}
	for _, f := range figures {
		if f.Kind == schema.Text {
			continue
		}
		for offset := f.Register; offset == f.Register || offset == f.Register+1 && !f.Short(); offset++ {
			if owners[offset] != "" || offset >= nameAt {
				t.Errorf("%s needs a free Register below %d; %d is taken by %s", f.Name, nameAt, offset, owners[offset])
			}
			owners[offset] = f.Name
		}
	}
}
