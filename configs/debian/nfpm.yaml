# The Debian package. The Makefile sets the variables and prepares dist/staging.
name: twind
arch: ${PACKAGE_ARCH}
version: ${PACKAGE_VERSION}
version_schema: none
section: electronics
maintainer: The twind project <root@localhost>
description: |
  Digital twin for slide-screw linear axes
  Turns an axis's sensor edges into remaining life and alarms, for MQTT,
  Sparkplug B, InfluxDB, Prometheus and a page of its own.
depends: [passwd]
recommends: [ca-certificates]
contents:
  - {src: "${PACKAGE_BINARY}", dst: /usr/bin/twind, expand: true}
  - {src: dist/staging/twind.yaml, dst: /etc/twind/twind.yaml, type: config|noreplace}
  - {src: configs/systemd/twind.service, dst: /lib/systemd/system/twind.service}
  - {src: configs/debian/gpio.rules, dst: /lib/udev/rules.d/60-twind-gpio.rules}
  - {src: dist/staging/bash, dst: /usr/share/bash-completion/completions/twind}
  - {src: dist/staging/zsh, dst: /usr/share/zsh/vendor-completions/_twind}
  - {src: dist/staging/fish, dst: /usr/share/fish/vendor_completions.d/twind.fish}
  - {src: docs, dst: /usr/share/doc/twind}
  - {src: configs/twind.schema.json, dst: /usr/share/doc/twind/twind.schema.json}
scripts:
  postinstall: configs/debian/postinst
  preremove: configs/debian/prerm
  postremove: configs/debian/postrm
