// What a user writes against the generated types. It is compiled, never run.
// Each @ts-expect-error fails the build if the types let its line through.
import createClient from "openapi-fetch";
import type { components, paths } from "./api.js";

type Product = components["schemas"]["Product"];

const api = createClient<paths, "application/json">();

export async function cheapest(): Promise<string[]> {
  const { data } = await api.GET("/products", {
    params: { query: { sort: ["price"], include: ["category.parent"], price_max: 500, limit: 3 } },
  });
  return data?.products.map((p) => `${p.name.trim()} ${p.price / 100} ${p.created_at.iso} ${p.category?.parent?.name}`) ?? [];
}

export async function stock(category: components["schemas"]["Category"]): Promise<Product | undefined> {
  const login = await api.POST("/auth/login", { body: { email: "admin@example.com", password: "…" } });
  const headers = { Authorization: `Bearer ${login.data?.tokens.accessToken.token}` };
  const { data } = await api.POST("/products", {
    headers,
    body: { name: { en: "Pen", ar: "قلم" }, sku: "PEN-9", price: 100, category_id: category.id },
  });
  if (data) {
    await api.PATCH("/products/{id}", { headers, params: { path: { id: data.product.id } }, body: { description: null } });
  }
  return data?.product;
}

const objects = createClient<paths, "application/vnd.api+json">();

export async function asResourceObjects(): Promise<string[]> {
  const { data } = await objects.GET("/products/{id}", { params: { path: { id: "1" }, query: { include: ["category"] } } });
  if (!data) return [];
  const { attributes, relationships } = data.data;
  // @ts-expect-error A date is one text.
  attributes.created_at.iso;
  // @ts-expect-error The foreign key has become a relationship.
  attributes.category_id;
  const categories = data.included?.filter((record) => record.type === "category" && record.id === relationships.category.data?.id) ?? [];
  return [attributes.sku.trim(), attributes.created_at.trim(), ...categories.map((category) => category.id)];
}

export async function mistakes(product: Product) {
  // @ts-expect-error The price is required.
  await api.POST("/products", { body: { name: "Pen", sku: "PEN-9" } });
  // @ts-expect-error Products are not sorted by their SKU.
  await api.GET("/products", { params: { query: { sort: ["sku"] } } });
  // @ts-expect-error Only admins are shown the cost.
  product.cost.toFixed();
  // @ts-expect-error The description may be null.
  product.description.trim();
}
