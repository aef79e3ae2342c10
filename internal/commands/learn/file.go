package learn

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/support/configedit"
	"github.com/twind/twind/internal/support/confignames"
)

// File is a config's file, and where its mended form is to go.
type File struct {
	path string
	text []byte
	mode fs.FileMode // a config can hold passwords, so its copies get no wider one
	out  string      // a path, - for standard output, or empty
}

// OpenFile reads a config, and checks out before anybody spends time on a recording.
func OpenFile(path, out string) (*File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	f := &File{path: path, mode: info.Mode().Perm(), out: out}
	if f.text, err = os.ReadFile(path); err != nil || out == "" || out == "-" {
		return f, err
	}
	if existing, err := os.Stat(out); err == nil && existing.Size() > 0 {
		if _, err := configs.Load(out); err != nil {
			return nil, fmt.Errorf("--write: %s exists and is no config, so it is left as it is; name another file", out)
		}
	}
	if format := confignames.Format(path); confignames.Format(out) != format {
		return nil, fmt.Errorf("--write: the config is %s, and so is the mended one; end its name with .%s", strings.ToUpper(format), format)
	}
	if _, err := os.Stat(filepath.Dir(out)); err != nil {
		return nil, fmt.Errorf("--write: %w", err)
	}
	return f, nil
}

// mend makes the settings, and loads the outcome as the daemon would.
func (f *File) mend(settings []configedit.Setting) ([]byte, *configs.Config, error) {
	for _, setting := range settings {
		if variable := confignames.Variable(setting.Key); os.Getenv(variable) != "" {
			return nil, nil, fmt.Errorf("%s overrules the file; set it to %s, or unset it and run learn again", variable, text(setting.Value))
		}
	}
	mended, err := configedit.Apply(f.path, f.text, settings)
	if err != nil {
		return nil, nil, err
	}
	cfg, err := configs.Parse(f.path, mended)
	if err != nil {
		return nil, nil, fmt.Errorf("the findings do not fit the rest of the config: %w", err)
	}
	return mended, cfg, nil
}

// Save writes the mended config if that was asked for, and puts what it did into the result.
func (f *File) Save(result *Result, stdout io.Writer) error {
	switch {
	case f.out == "":
		return nil
	case result.mended == nil:
		return errors.New("nothing was written; see the warning above")
	case f.out == "-":
		_, err := stdout.Write(result.mended)
		result.Written = "standard output"
		return err
	}
	old, err := os.ReadFile(f.out)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if !bytes.Equal(old, result.mended) {
		if len(old) > 0 {
			if err := writeFile(f.out+".bak", old, f.mode); err != nil {
				return err
			}
			result.Backup = f.out + ".bak"
		}
		if err := writeFile(f.out, result.mended, f.mode); err != nil {
			return err
		}
	}
	result.Written = f.out
	return nil
}

// writeFile writes in place, so that a file keeps its owner and its links.
func writeFile(path string, data []byte, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_SYNC, mode|0o200)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}
