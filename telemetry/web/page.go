package web

import (
	"cmp"
	"embed"
	"fmt"
	"hash/crc32"
	"net/http"
	"path"
	"sync"
)

//go:embed page
var page embed.FS

// The system's own table is not used, since some call JavaScript plain text.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// pageVersion changes with any of the page's files. A page left open on a wall
// reloads itself when an upgraded daemon names another.
var pageVersion = sync.OnceValue(func() string {
	sum := crc32.NewIEEE()
	files, _ := page.ReadDir("page")
	for _, file := range files {
		content, _ := page.ReadFile("page/" + file.Name())
		_, _ = sum.Write(content)
	}
	return fmt.Sprintf(`W/"%08x"`, sum.Sum32())
})

func servePage(w http.ResponseWriter, r *http.Request) error {
	name := cmp.Or(r.PathValue("file"), "index.html")
	content, err := page.ReadFile("page/" + name)
	if err != nil {
		return refuse(http.StatusNotFound, "the page has no file %.80q", name)
	}
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("ETag", pageVersion())
	if r.Header.Get("If-None-Match") == pageVersion() {
		w.WriteHeader(http.StatusNotModified)
		return nil
	}
	send(w, r, http.StatusOK, contentTypes[path.Ext(name)], content)
	return nil
}
