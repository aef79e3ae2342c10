// Runs Eclipse Tahu's Sparkplug B codec for the Go tests.
//   decode: a JSON array of base64 payloads in, an array of decoded payloads out
//   encode: one payload as JSON in, its bytes out
"use strict";

const fs = require("node:fs");
const codec = require("sparkplug-payload").get("spBv1.0");

const input = JSON.parse(fs.readFileSync(0, "utf8"));
const plainNumber = (_, value) => (value?.toNumber ? value.toNumber() : value);

if (process.argv[2] === "encode") {
  process.stdout.write(codec.encodePayload(input));
} else {
  const payloads = input.map((text) => codec.decodePayload(Buffer.from(text, "base64")));
  process.stdout.write(JSON.stringify(payloads, plainNumber));
}
