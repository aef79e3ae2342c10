# Laid over docker-compose.yml, this runs your own twind.yaml on real pins. See docs/compose.md.
services:
  twind:
    devices: ["${GPIO_CHIP:-/dev/gpiochip0}"]
    group_add: ["${GPIO_GID:?set it to the id of the group gpio}"]
    volumes:
      - ./twind.yaml:/etc/twind/twind.yaml:ro
