// Without a validator URL, Swagger UI contacts no other host.
SwaggerUIBundle({ url: "/openapi.json", dom_id: "#reference", validatorUrl: null, tryItOutEnabled: true });
