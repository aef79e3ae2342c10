package client

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"time"
)

const (
	sqliteMagic = "SQLite format 3\x00"
	// backupPatience allows for a full outbox on a slow card, and keeps a nightly job from hanging for good.
	backupPatience = time.Hour
)

// Backup saves a copy of the store as a new file, which appears only once it
// is whole. It replaces nothing: the name could be that of a live store.
func (c *Client) Backup(ctx context.Context, path string) (size int64, err error) {
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		if err == nil {
			err = errors.New("exists already; name a new file")
		}
		return 0, badRequest(fmt.Sprintf("%s: %v", path, err))
	}
	part, err := os.CreateTemp(filepath.Dir(path), ".twind-backup-*")
	if err != nil {
		return 0, badRequest(fmt.Sprintf("%s: cannot write in its folder: %v", path, errors.Unwrap(err)))
	}
	defer os.Remove(part.Name())
	defer part.Close()

	ctx, cancel := context.WithTimeout(ctx, backupPatience)
	defer cancel()
	answer, err := c.send(ctx, http.MethodPost, nil, "backup")
	if err != nil {
		return 0, err
	}
	defer answer.Close()
	content := bufio.NewReader(answer)
	if start, _ := content.Peek(len(sqliteMagic)); string(start) != sqliteMagic {
		return 0, c.stranger("it sent no store")
	}
	size, err = io.Copy(part, content)
	if err = errors.Join(err, part.Sync(), part.Close()); err != nil {
		return 0, fmt.Errorf("%s was not written: %w", path, err)
	}
	return size, os.Rename(part.Name(), path)
}
