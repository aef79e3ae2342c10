ARCH ?= amd64 arm64 armhf
PACKAGES ?= ./...

# Between releases, versions rise with the commit's time.
VERSION ?= $(shell git describe --tags --match 'v[0-9]*' 2>/dev/null || \
	TZ=UTC git log -1 --date=format-local:%Y%m%d%H%M%S --format='0.0.0~%cd.%h' 2>/dev/null || echo 0.0.0)
version := $(patsubst v%,%,$(VERSION))
go_build = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.version=$(version)'
debs = $(addprefix deb-,$(ARCH))

.PHONY: help build test packages bench generate staging $(debs)

help:
	@echo 'make build     the program, as ./twind'
	@echo 'make test      the tests that need no server; it ends with those that were skipped, and why'
	@echo 'make packages  static binaries and Debian packages in dist/; takes ARCH=arm64 and VERSION=1.2.3'
	@echo 'make bench     the figures of docs/performance.md'
	@echo 'make generate  the schemas and the tables of the manual'

build:
	$(go_build) -o twind ./cmd/twind

test:
	"$$(.ci/tool gotestsum)" -- $(PACKAGES)

bench:
	.ci/bench

generate:
	go generate ./...

packages: $(debs)

# GOARM=6 also runs on the Pi 1 and Zero.
$(debs): deb-%: staging
	GOOS=linux GOARCH=$(subst armhf,arm,$*) GOARM=6 $(go_build) -o dist/twind-linux-$* ./cmd/twind
	PACKAGE_VERSION='$(version)' PACKAGE_ARCH=$* PACKAGE_BINARY=dist/twind-linux-$* "$$(.ci/tool nfpm)" package \
		--config configs/debian/nfpm.yaml --packager deb --target 'dist/twind_$(version)_$*.deb'

# The files that are the same in every package.
staging:
	$(go_build) -o dist/staging/twind ./cmd/twind
	for shell in bash zsh fish; do dist/staging/twind completion $$shell >dist/staging/$$shell || exit; done
	dist/staging/twind init - >dist/staging/sample.yaml
	sed 's|\./twind-state |/var/lib/twind|' dist/staging/sample.yaml >dist/staging/twind.yaml
