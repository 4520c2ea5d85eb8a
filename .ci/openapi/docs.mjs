// Uses /docs as a person would: logs in, creates a product, finds it in the list and gives it an image.
import assert from "node:assert/strict";
import { chromium } from "playwright-core";

const { SHOP_URL, ADMIN_PASSWORD, CHROMIUM, DOCS_SCREENSHOT } = process.env;

const browser = await chromium.launch({
  executablePath: CHROMIUM,
  args: ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 1900 } });
  page.setDefaultTimeout(60_000);

  const complaints = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => {
    if (message.type() === "error") complaints.push(message.text());
  });
  await page.route(
    (url) => url.origin !== SHOP_URL,
    (route) => {
      complaints.push(`the page asked for ${route.request().url()}`);
      return route.abort();
    },
  );

  // execute opens an operation, fills in its form and sends it. It returns what the page then shows.
  async function execute(method, path, fill) {
    const operation = page.locator(`.opblock-${method}`, { has: page.locator(`[data-path="${path}"]`) });
    await operation.locator(".opblock-summary-control").click();
    await fill(operation);
    await operation.getByRole("button", { name: "Execute" }).click();
    const answer = operation.locator(".live-responses-table tbody");
    const status = await answer.locator(".response-col_status").innerText();
    return { operation, status, body: JSON.parse(await answer.locator(".highlight-code code").innerText()) };
  }
  const body = (value) => (operation) => operation.locator("textarea.body-param__text").fill(JSON.stringify(value, null, 2));

  await page.goto(`${SHOP_URL}/docs`);
  await page.locator(".auth-wrapper .authorize.unlocked").waitFor();

  const login = await execute("post", "/auth/login", body({ email: "admin@example.com", password: ADMIN_PASSWORD }));
  assert.equal(login.status, "200");
  await page.locator(".auth-wrapper .authorize.locked").waitFor();
  await login.operation.locator(".opblock-summary-control").click();

  const created = await execute("post", "/products", body({ name: { en: "Eraser", ar: "ممحاة" }, sku: "DOCS-1", price: 79 }));
  assert.equal(created.status, "201");
  assert.equal(created.body.product.name, "Eraser");
  await created.operation.evaluate((element) => element.scrollIntoView());
  await page.screenshot({ path: DOCS_SCREENSHOT });

  const list = await execute("get", "/products", (operation) => operation.locator('[data-param-name="sku"] input').fill("DOCS-1"));
  assert.deepEqual(list.body.products.map((product) => product.id), [created.body.product.id]);

  const pictured = await execute("post", "/products/{id}/image", async (operation) => {
    await operation.locator('[data-param-name="id"] input').fill(created.body.product.id);
    await operation.locator('input[type="file"]').setInputFiles(DOCS_SCREENSHOT);
  });
  assert.match(pictured.body.product.image, /\.webp$/);

  assert.equal(await page.locator(".errors-wrapper").count(), 0, "the page reports mistakes in the document");
  assert.deepEqual(complaints, []);
  console.log(`Logged in and created a product on /docs: ${DOCS_SCREENSHOT}`);
} finally {
  await browser.close();
}
