// Validates FHIR R4 resources, one to a line of standard input, with @medplum/core.
// It prints a line for each error, and then how many resources it read.
import { createInterface } from "node:readline";
import { indexStructureDefinitionBundle, validateResource } from "@medplum/core";
import { readJson } from "@medplum/definitions";

indexStructureDefinitionBundle(readJson("fhir/r4/profiles-types.json"));
indexStructureDefinitionBundle(readJson("fhir/r4/profiles-resources.json"));

function errorsOf(resource) {
  try {
    return validateResource(resource).filter((issue) => issue.severity === "error");
  } catch (error) {
    return error.outcome?.issue.filter((issue) => issue.severity === "error") ?? [{ details: { text: error.message } }];
  }
}

let count = 0;
for await (const line of createInterface({ input: process.stdin })) {
  count++;
  for (const issue of errorsOf(JSON.parse(line))) {
    console.log(`resource ${count}: ${issue.expression?.join(", ") ?? ""}: ${issue.details?.text}`);
  }
}
console.log(`read ${count}`);
