// Uses the example through Kitsu, a public JSON:API client.
import assert from 'node:assert/strict'
import Kitsu from 'kitsu'
import { logInAdmin, shop } from './shop.mjs'

const connect = headers => new Kitsu({ baseURL: shop, headers, axiosOptions: { proxy: false } })
const [anyone, admin] = [connect(), connect(await logInAdmin())]

const { data: pen } = await anyone.get('products/1', { params: { include: 'category' } })
assert.deepEqual([pen.type, pen.id, pen.name, pen.cost], ['product', '1', 'Fountain pen', undefined])
assert.equal(pen.category.data.name, 'Pens')

const cheapest = await anyone.get('products', { params: { filter: { price_max: 1000 }, sort: 'price', page: { size: 2 }, fields: { product: 'sku' } } })
assert.deepEqual(cheapest.data.map(product => product.sku), ['PEN-2', 'TOOL-1'])
assert.equal(cheapest.meta.page.total, 3)

const { data: ink } = await admin.post('product', { name: 'Ink', sku: 'INK-1', price: 700, category: { data: { type: 'category', id: '2' } } })
const { data: changed } = await admin.patch('product', { id: ink.id, price: 650 }, { params: { include: 'category' } })
assert.deepEqual([changed.price, changed.category.data.name], [650, 'Pens'])
await admin.delete('product', ink.id)
await assert.rejects(anyone.get(`products/${ink.id}`), ({ errors }) => errors[0].status === '404')

console.log(`Kitsu read ${pen.name} in ${pen.category.data.name}, and wrote a product`)
