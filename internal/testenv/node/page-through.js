// Pages through a search with fhir-kit-client, reads its last match, and prints what it found as JSON.
import { Client } from "fhir-kit-client";

const [baseUrl, resourceType, query] = process.argv.slice(2);
const client = new Client({ baseUrl, customHeaders: { Cookie: process.env.COOKIE } });

const { fhirVersion } = await client.capabilityStatement();
const found = { fhirVersion, pages: 0, total: 0, ids: [] };
let bundle = await client.search({ resourceType, searchParams: Object.fromEntries(new URLSearchParams(query)) });
while (bundle) {
  found.pages++;
  found.total = bundle.total;
  found.ids.push(...bundle.entry.filter((entry) => entry.search.mode === "match").map((entry) => entry.resource.id));
  bundle = await client.nextPage({ bundle });
}
found.read = (await client.read({ resourceType, id: found.ids.at(-1) })).id;
console.log(JSON.stringify(found));
