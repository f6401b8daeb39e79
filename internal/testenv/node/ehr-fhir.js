// Medplum's FHIR router over its in-memory repository.
import { getStatus, indexSearchParameterBundle, indexStructureDefinitionBundle } from "@medplum/core";
import { readJson } from "@medplum/definitions";
import { FhirRouter, MemoryRepository, makeSimpleRequest } from "@medplum/fhir-router";

const pageSize = 10;

export async function fhirServer(resources) {
  indexStructureDefinitionBundle(readJson("fhir/r4/profiles-types.json"));
  indexStructureDefinitionBundle(readJson("fhir/r4/profiles-resources.json"));
  indexSearchParameterBundle(readJson("fhir/r4/search-parameters.json"));
  const repository = new MemoryRepository();
  for (const resource of resources) await repository.createResource(resource);
  const router = new FhirRouter();

  return async (url, path, { patient, scopes }) => {
    const [type, id] = path.split("/");
    const query = new URLSearchParams(url.search);
    const about = id ? (type === "Patient" ? id : patient) : query.get("patient")?.replace(/^Patient\//, "");
    if (!scopes.has(`patient/${type}.rs`) || about !== patient) return [403, {}];
    if (!id) {
      // The repository matches only a whole reference, and adds no paging links.
      query.set("patient", `Patient/${patient}`);
      query.set("_count", pageSize);
    }
    const [outcome, resource] = await router.handleRequest(makeSimpleRequest("GET", `${path}?${query}`), repository);
    if (resource?.resourceType === "Bundle" && resource.entry?.length === pageSize) {
      const next = new URL(url);
      next.searchParams.set("_offset", Number(query.get("_offset")) + pageSize);
      resource.link = [{ relation: "next", url: next.href }];
    }
    return [getStatus(outcome), resource ?? outcome];
  };
}
