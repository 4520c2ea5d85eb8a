// What both checks need of the running example, in plain JSON.
import assert from 'node:assert/strict'

export const shop = process.env.SHOP_URL

export async function post(path, body, headers) {
  const answer = await fetch(shop + path, { method: 'POST', headers: { 'Content-Type': 'application/json', ...headers }, body: JSON.stringify(body) })
  assert.ok(answer.ok, `POST ${path}: ${answer.status}`)
  return answer.json()
}

const bearer = ({ tokens }) => ({ Authorization: `Bearer ${tokens.accessToken.token}` })

export const logInAdmin = async () => bearer(await post('/auth/login', { email: 'admin@example.com', password: process.env.ADMIN_PASSWORD }))

export const registerCustomer = async () => bearer(await post('/auth/register', { name: 'Ada', email: 'ada@example.com', password: crypto.randomUUID() }))
