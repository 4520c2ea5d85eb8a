// Validates the example's answers against the JSON:API 1.0 schema.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import Ajv from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { logInAdmin, post, registerCustomer, shop } from './shop.mjs'

const type = 'application/vnd.api+json'
const ajv = addFormats(new Ajv({ strict: false, allErrors: true }))
const valid = ajv.compile(JSON.parse(readFileSync(process.env.JSONAPI_SCHEMA, 'utf8')))

// A validator that took these would prove nothing.
for (const wrong of [
  { product: {} },
  { data: { type: 'product', id: 1 } },
  { data: { type: 'product', id: '1', attributes: { type: 'x' } } },
  { data: null, errors: [] },
  { data: [], links: { self: '/products' } },
  { errors: [{ source: { pointer: 'data' } }] },
]) {
  assert.ok(!valid(wrong), `the schema accepts ${JSON.stringify(wrong)}`)
}

let count = 0

async function check(status, request, headers, data) {
  const [method, target] = request.split(' ')
  const url = new URL(target, shop)
  assert.equal(url.origin, shop)
  const answer = await fetch(url, { method, headers: { Accept: type, 'Content-Type': type, ...headers }, body: data && JSON.stringify({ data }) })
  const text = await answer.text()
  assert.equal(answer.status, status, `${request}: ${text}`)
  assert.equal(answer.headers.get('Content-Type'), type, request)
  const document = JSON.parse(text)
  assert.ok(valid(document), `${request}: ${ajv.errorsText(valid.errors)}\n${text}`)
  count++
  return document
}

// walk follows a link until there is none, and returns the pages.
async function walk(url, link) {
  const pages = []
  for (; url; url = pages.at(-1).links[link]) {
    assert.ok(pages.push(await check(200, `GET ${url}`)) < 10, 'the links never end')
  }
  return pages
}
const ids = pages => pages.flatMap(page => page.data.map(record => record.id))

const [admin, customer] = [await logInAdmin(), await registerCustomer()]

// Records, lists, includes and fieldsets.
await check(200, 'GET /products/1')
await check(200, 'GET /products/5?include=category', { ...admin, Locale: 'ar' })
await check(200, 'GET /products?filter[name]=nothing')
await check(200, 'GET /products?include=category&fields[product]=name&fields[category]=')
await check(200, 'GET /categories?include=parent,children')
await check(200, 'GET /categories/2?include=parent.children')
assert.equal((await check(200, 'GET /products?include=category.parent')).included.length, 2)

// Pages and cursors.
const numbered = await walk('/products?sort=-price&page[size]=2', 'next')
const byCursor = await walk('/products?sort=-price&page[size]=2&page[cursor]=', 'next')
assert.equal(new Set(ids(numbered)).size, 5)
assert.deepEqual(ids(byCursor), ids(numbered))
assert.deepEqual(ids((await walk(byCursor.at(-1).links.self, 'prev')).reverse()), ids(numbered))

// Scoped records, prefixed ids and money.
const { order } = await post('/orders', { lines: [{ product_id: '3', quantity: 2 }] }, customer)
const placed = await check(200, `GET /orders/${order.id}?include=lines.product`, customer)
assert.deepEqual(placed.data.attributes.total, { amount: '19.98', currency: 'USD' })
await check(200, 'GET /orders?include=lines', customer)

// Writes.
const eraser = sku => ({ type: 'product', attributes: { name: 'Eraser', sku, price: 50 }, relationships: { category: { data: { type: 'category', id: '1' } } } })
const first = (await check(201, 'POST /products?include=category', admin, eraser('E-1'))).data
const second = (await check(201, 'POST /products', admin, eraser('E-2'))).data
await check(200, `PUT /products/${first.id}`, admin, first)
await check(200, `PATCH /products/${first.id}`, admin, { type: 'product', id: first.id, relationships: { category: { data: null } } })
await check(200, `DELETE /products/${first.id}`, admin)
await check(200, 'DELETE /products', admin, [{ type: 'product', id: second.id }])

// Errors.
await check(400, 'POST /products', admin, { type: 'product', attributes: { price: -1, tags: [''], 'a/b~': 1 } })
await check(400, 'GET /products?include=nothing')
await check(400, 'GET /products?filter[price_min]=cheap')
await check(400, 'GET /products?page[cursor]=nonsense')
await check(401, 'GET /orders')
await check(403, 'POST /products', admin, { ...eraser('E-3'), id: '99' })
await check(404, 'GET /products/999')
await check(404, 'GET /nothing')
await check(405, 'POST /products/1')
await check(406, 'GET /products', { Accept: `${type}; ext=bulk` })
await check(409, 'PATCH /products/1', admin, { type: 'category', id: '1' })
await check(415, 'POST /products', { ...admin, 'Content-Type': `${type}; ext=bulk` }, eraser('E-3'))

console.log(`${count} answers are valid JSON:API 1.0`)
