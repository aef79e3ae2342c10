package store

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

var sequences = flag.Int("sequences", 10, "how many seeds the test of random sequences tries")

// screw is what the test knows of one real screw, whatever the config calls it.
type screw struct {
	Axis
	removed bool
	known   float64 // the revolutions that twind has shown, or was told
	// forgotten says that the folder may not know those any more, and excused
	// that a restore was logged as a service since.
	forgotten, excused bool
}

// plant does to a store all that people do.
type plant struct {
	t        *testing.T
	random   *rand.Rand
	options  Options
	screws   []*screw
	names    int
	backups  []string
	restored bool // ever
	story    []string
}

// An axis never shows less wear than twind has known for it, unless it is in
// doubt or a service is logged; and a service ends any doubt.
func TestNoSequenceLosesWearInSilence(t *testing.T) {
	for seed := range *sequences {
		onFakeClock(t, fmt.Sprint("seed ", seed), func(t *testing.T) {
			p := &plant{t: t, random: rand.New(rand.NewPCG(uint64(seed), 13)), options: options(t)}
			p.options.SampleSinks = nil
			defer func() {
				if t.Failed() {
					t.Log(strings.Join(p.story, "\n"))
				}
			}()
			p.add()
			p.add()
			p.backUpAnotherNode()
			for range 12 {
				p.runOnce()
				for range p.random.IntN(4) {
					[]func(){p.add, p.rename, p.rename, p.swap, p.dropKeys, p.removeOrReturn, p.mock, p.mock, p.restore, p.loseAFile}[p.random.IntN(10)]()
				}
			}
		})
	}
}

func (p *plant) tell(words ...any) {
	p.story = append(p.story, strings.TrimSpace(fmt.Sprintln(words...)))
}
func (p *plant) flip() bool       { return p.random.IntN(2) == 0 }
func (p *plant) anyScrew() *screw { return p.screws[p.random.IntN(len(p.screws))] }

func (p *plant) newName() string {
	p.names++
	return fmt.Sprint("x", p.names)
}

func (p *plant) backUpAnotherNode() {
	o := options(p.t, "x1", "x9")
	o.Node = "elsewhere"
	r := start(p.t, o)
	r.move(0)
	p.backups = append(p.backups, r.backUp())
	r.close()
}

func (p *plant) add() { p.screws = append(p.screws, &screw{Axis: Axis{Name: p.newName()}}) }

func (p *plant) rename() {
	s := p.anyScrew()
	if s.Name, s.RenamedFrom = p.newName(), s.Name; p.flip() {
		s.RenamedFrom = ""
	}
}

// swap is for names that the store has seen as they are: no rule can follow two steps made at once.
func (p *plant) swap() {
	if a, b := p.anyScrew(), p.anyScrew(); a != b && p.isAsStarted(a) && p.isAsStarted(b) {
		a.Name, a.RenamedFrom, b.Name, b.RenamedFrom = b.Name, a.Name, a.Name, b.Name
		p.runOnce()
	}
}

func (p *plant) isAsStarted(s *screw) bool {
	return !p.restored && !s.removed && s.RenamedFrom == "" && slices.Contains(p.options.Axes, s.Axis)
}

func (p *plant) dropKeys() {
	for _, s := range p.screws {
		s.RenamedFrom = ""
	}
}

func (p *plant) removeOrReturn() {
	s := p.anyScrew()
	s.removed = !s.removed
}

func (p *plant) mock() {
	s := p.anyScrew()
	s.Simulated = !s.Simulated
}

func (p *plant) restore() {
	i := p.random.IntN(len(p.backups))
	p.tell("restore", i)
	restore(p.t, p.backups[i], p.options)
	p.restored = true
}

// loseAFile leaves one, since a folder with none is a new one to anybody.
func (p *plant) loseAFile() {
	names := slices.DeleteFunc([]string{storeFile, walFile, copyFile}, func(name string) bool { return !exists(filepath.Join(p.options.Dir, name)) })
	if len(names) > 1 {
		name := names[p.random.IntN(len(names))]
		p.tell("lose", name)
		must(p.t, os.Remove(filepath.Join(p.options.Dir, name)))
		for _, s := range p.screws {
			s.forgotten = true
		}
	}
}

// runOnce starts the store, checks it, works the axes, and stops or kills it.
func (p *plant) runOnce() {
	present := slices.DeleteFunc(slices.Clone(p.screws), func(s *screw) bool { return s.removed })
	p.options.Axes = nil
	for _, s := range present {
		p.options.Axes = append(p.options.Axes, s.Axis)
	}
	p.tell("start", p.options.Axes)
	if s, err := Open(p.options); err == nil {
		must(p.t, s.Close())
	} else if p.restored && strings.Contains(err.Error(), "remove renamed_from") {
		p.dropKeys() // half of a swap, on a backup from before it
		p.runOnce()
		return
	}
	began := time.Now()
	r := start(p.t, p.options)
	services, err := r.Events(context.Background(), telemetry.EventFilter{Kind: twin.Service, Since: began})
	must(p.t, err)
	for _, s := range p.screws {
		s.excused = s.excused || s.forgotten && len(services) > 0
	}
	for i, s := range present {
		if !s.Simulated {
			p.check(r, i, s)
		}
	}
	for range 2 {
		for i, s := range present {
			for range p.random.IntN(4) {
				if r.move(i); !s.Simulated {
					s.known += 10
				}
			}
		}
		time.Sleep(syncEvery + time.Second) // what a kill may lose is tested elsewhere
		if p.random.IntN(4) == 0 {
			p.tell("backup", len(p.backups))
			p.backups = append(p.backups, r.backUp())
		}
	}
	if p.flip() {
		p.tell("kill")
		p.options = r.killed()
	}
	r.close()
}

func (p *plant) check(r *running, i int, s *screw) {
	memory := r.Account(i).Recall()
	shown := memory.Wear.Revolutions
	p.tell(" ", s.Name, "shows", shown, "of", s.known, memory.Doubt)
	switch {
	case memory.Doubt != "" && p.flip():
		s.forgotten = true
		return
	case memory.Doubt != "":
		p.tell("  set-wear")
		r.Account(i).Record(twin.Memory{Wear: twin.Wear{Revolutions: s.known, LifeUsed: s.known / 186e6}}, twin.Event{Time: time.Now(), Kind: twin.Service})
	case shown < s.known && !s.excused, shown > s.known && !p.restored:
		p.t.Fatalf("%s shows %v revolutions with no doubt, where %v were known", s.Name, shown, s.known)
	default:
		s.known = shown
	}
	s.forgotten, s.excused = false, false
}
