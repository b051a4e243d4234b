// Quotes a layer directly and as a job. `make typescript` checks it against the OpenAPI document.
import createClient from "openapi-fetch";
import type { components, paths } from "./api.js";

export async function premiums(baseUrl: string): Promise<(number | null)[]> {
  const client = createClient<paths>({ baseUrl });
  const request: components["schemas"]["QuoteRequest"] = {
    claims: { dataset: "payments-96" },
    period_years: 1,
    treaties: [{ type: "xl", priority: 10000, limit: 40000, reinstatements: [1] }],
    seed: 1,
  };

  const quote = await client.POST("/v1/pricing/quote", { body: request });
  if (quote.error) throw new Error(quote.error.detail);

  const job = await client.POST("/v1/jobs", { body: { operation: "pricing/quote", request } });
  if (job.error) throw new Error(job.error.detail);
  const result = await client.GET("/v1/jobs/{id}/result", {
    params: { path: { id: job.data.id }, query: { wait: 60 } },
  });
  if (result.error) throw new Error(result.error.detail);

  // A job's result is that of any route, and `record` is a field of the quote alone.
  if (typeof quote.data === "string" || typeof result.data === "string") throw new Error("No JSON");
  if (!("record" in result.data)) throw new Error("This is no quote.");
  return [quote.data.treaties[0].pure_premium, result.data.treaties[0].pure_premium];
}
