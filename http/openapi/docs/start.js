"use strict";

const root = document.getElementById("docs");

const ui = SwaggerUIBundle({
  domNode: root,
  url: new URL(root.dataset.document, location.href).href,
  deepLinking: true,
  tryItOutEnabled: true,
  displayRequestDuration: true,
  defaultModelsExpandDepth: 0,
  validatorUrl: null,

  // An answer that hands out an access token logs the page in. The token is kept in memory only.
  responseInterceptor(response) {
    const token = (response.body?.tokens ?? response.body)?.accessToken?.token;
    if (response.ok && typeof token === "string") {
      ui.preauthorizeApiKey("bearer", token);
    }
    return response;
  },
});
