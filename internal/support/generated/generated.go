// Package generated keeps the files that `go generate` writes: the schemas, and the manual's tables.
package generated

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
)

// File is a file that is generated, whole or in part.
type File struct {
	Path string // from the repository's root
	// Renew gives the text that the file should have, from the text that it has.
	Renew func(old string) (string, error)
}

// Between is the part of a file from after start to before the next end.
func Between(path, start, end, text string) File {
	return File{path, func(old string) (string, error) {
		before, rest, _ := strings.Cut(old, start)
		_, after, found := strings.Cut(rest, end)
		if !found {
			return "", fmt.Errorf("%s lacks %q and then %q", path, start, end)
		}
		return before + start + text + end + after, nil
	}}
}

// Section is the part of a Markdown page between <!-- go generate: NAME --> and <!-- end -->.
func Section(path, name, text string) File {
	return Between(path, "<!-- go generate: "+name+" -->\n", "<!-- end -->\n", "\n"+strings.Trim(text, "\n")+"\n\n")
}

// Write renews the files under root. It is a generator's main, and exits on an error.
func Write(root string, files []File) {
	for _, file := range files {
		text, stale, err := file.renewed(root)
		if stale {
			err = os.WriteFile(filepath.Join(root, file.Path), []byte(text), 0o644)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

// Check names the first file under root that Write would change.
func Check(root string, files []File) error {
	for _, file := range files {
		if _, stale, err := file.renewed(root); err != nil {
			return err
		} else if stale {
			return fmt.Errorf("%s is out of date; run go generate ./... and commit the result", file.Path)
		}
	}
	return nil
}

func (f File) renewed(root string) (text string, stale bool, err error) {
	raw, err := os.ReadFile(filepath.Join(root, f.Path))
	if err != nil && !os.IsNotExist(err) {
		return "", false, err
	}
	old := strings.ReplaceAll(string(raw), "\r\n", "\n") // as Git on Windows checks it out
	text, err = f.Renew(old)
	return text, err == nil && text != old, err
}
