// Eclipse Tahu's codec, a line at a time: hex becomes JSON, and JSON becomes hex.
const tahu = require("sparkplug-payload").get("spBv1.0");

const plain = (_, value) => (value && typeof value.toNumber === "function" ? value.toNumber() : value);

require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  if (line.startsWith("{")) console.log(Buffer.from(tahu.encodePayload(JSON.parse(line))).toString("hex"));
  else console.log(JSON.stringify(tahu.decodePayload(Buffer.from(line, "hex")), plain));
});
