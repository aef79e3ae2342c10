// An OPC UA server for the integration tests: node plc.js PLAN PORT PKI_FOLDER
//
// PLAN is the JSON file of internal/tests/rig/plc.go. The node Pos follows its move,
// and each of its nodes appears when the plan first names it. Only the user
// fitter, with the password secret, and only a trusted client can log in securely.
const fs = require("node:fs");
const ua = require("node-opcua");

const [planFile, port, pki] = process.argv.slice(2);
const readPlan = () => JSON.parse(fs.readFileSync(planFile, "utf8"));

function positionMM(move) {
  const done = Math.min(Math.max((Date.now() / 1000 - move.start_s) / move.seconds, 0), 1);
  return move.from_mm + ((move.to_mm - move.from_mm) * (1 - Math.cos(Math.PI * done))) / 2;
}

// It takes the plan's certificate before each check. A file moved between its folders would not do:
// a handshake that comes before it has seen the move puts the file back among the rejected.
class PlannedTrust extends ua.OPCUACertificateManager {
  async verifyCertificate(...args) {
    const { trusted } = readPlan();
    if (trusted) await this.trustCertificate(Buffer.from(trusted, "base64"));
    return super.verifyCertificate(...args);
  }
}

async function main() {
  const server = new ua.OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port: Number(port),
    registerServerMethod: ua.RegisterServerMethod.HIDDEN,
    serverCertificateManager: new PlannedTrust({ rootFolder: pki, automaticallyAcceptUnknownCertificate: false, disableFileWatchers: true }),
    userCertificateManager: new ua.OPCUACertificateManager({ rootFolder: `${pki}/users` }),
    userManager: { isValidUser: (user, password) => user === "fitter" && password === "secret" },
    maxConnectionsPerEndpoint: 100,
    serverCapabilities: { maxSessions: 100 },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  for (let i = 0; i < readPlan().namespaces_before; i++) {
    space.registerNamespace(`urn:other:${i}`);
  }
  const namespace = space.registerNamespace("urn:plc");
  const nodes = new Map();

  function set(name, { value, status, age_s }) {
    if (status === "Deleted") {
      if (nodes.has(name)) namespace.deleteNode(nodes.get(name).variable);
      nodes.delete(name);
      return;
    }
    const dataType = { number: "Double", boolean: "Boolean", string: "String" }[typeof value] ?? "Null";
    if (!nodes.has(name)) {
      const options = { organizedBy: space.rootFolder.objects, browseName: name, nodeId: `s=${name}`, dataType, minimumSamplingInterval: 50 };
      nodes.set(name, { variable: namespace.addVariable(options) });
    }
    const node = nodes.get(name);
    const state = JSON.stringify([value, status]);
    if (node.state !== state) {
      node.state = state;
      node.variable.setValueFromSource({ dataType, value }, ua.StatusCodes[status || "Good"], new Date(Date.now() - 1000 * (age_s ?? 0)));
    }
  }

  function follow() {
    const plan = readPlan();
    set("Pos", { value: positionMM(plan.move) });
    Object.entries(plan.nodes ?? {}).forEach(([name, node]) => set(name, node));
  }

  follow();
  setInterval(follow, 10);
  await server.start();
}

main();
