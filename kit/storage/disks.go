package storage

import (
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"sync"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/kit/storage/internal/driver"
)

var diskName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$`)

// family is what the default disk shares with the disks added to it.
type family struct {
	folder, secret string

	mu    sync.RWMutex
	disks map[string]*Disk
	hooks []Hooks
}

// Add opens another disk under a name, or replaces the disk that has it. It may
// be called at any time. The URL is as for [Open]; "" gives the disk a local
// folder of its own, so that development and tests need no settings.
func (d *Disk) Add(name, url string) error {
	if d.unusable != nil {
		return d.unusable
	}
	if !diskName.MatchString(name) {
		return fmt.Errorf("storage: a disk's name is 1 to 64 letters, digits, - and _, not %q", name)
	}
	added := &Disk{family: d.family, name: name}
	if err := added.open(url, filepath.Join(d.family.folder, driver.Reserved, "disks", name)); err != nil {
		return fmt.Errorf("storage: disk %s: %w", name, err)
	}
	d.family.set(name, added)
	return nil
}

// Remove forgets a disk that was added. Its files stay where they are.
func (d *Disk) Remove(name string) {
	if name != "" {
		d.family.set(name, nil)
	}
}

func (f *family) set(name string, disk *Disk) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if old := f.disks[name]; old != nil {
		old.driver.Close()
		delete(f.disks, name)
	}
	if disk != nil {
		f.disks[name] = disk
	}
}

func (f *family) find(name string) *Disk {
	f.mu.RLock()
	defer f.mu.RUnlock()
	return f.disks[name]
}

// Named returns the disk with a name; "" is the default disk. If there is none,
// every call on the result fails with an error that says so.
func (d *Disk) Named(name string) *Disk {
	if disk := d.family.find(name); disk != nil {
		return disk
	}
	d.family.mu.RLock()
	names := slices.Sorted(maps.Keys(d.family.disks))
	d.family.mu.RUnlock()
	if len(names) == 0 {
		return d
	}
	err := fmt.Errorf("storage: there is no disk named %q%s", name, suggest.Hint(name, names[1:]))
	return &Disk{family: d.family, name: name, unusable: err}
}
