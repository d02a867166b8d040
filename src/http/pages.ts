import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import helmet from '@fastify/helmet';
import serveStatic from '@fastify/static';
import swaggerUi from '@fastify/swagger-ui';
import type { App } from './context.js';

const DASHBOARD = fileURLToPath(new URL('../../dashboard', import.meta.url));

/** What a browser opens. None of it holds data, so it needs no key, and none of it loads from elsewhere. */
export async function pages(app: App): Promise<void> {
  await app.register(helmet, {
    // Whoever ends TLS in front of the service decides on this.
    strictTransportSecurity: false,
    xFrameOptions: { action: 'deny' },
    contentSecurityPolicy: {
      useDefaults: false,
      directives: {
        defaultSrc: ["'self'"],
        styleSrc: ["'self'", "'unsafe-inline'"],
        imgSrc: ["'self'", 'data:', 'blob:'],
        objectSrc: ["'none'"],
        baseUri: ["'none'"],
        formAction: ["'self'"],
        frameAncestors: ["'none'"],
      },
    },
  });
  await app.register(swaggerUi, {
    routePrefix: '/docs',
    theme: { title: 'permscale API' },
    uiConfig: { layout: 'BaseLayout', tryItOutEnabled: true, defaultModelsExpandDepth: 0 },
  });
  app.get('/openapi.json', { schema: { hide: true } }, async () => app.swagger());

  if (existsSync(DASHBOARD)) await app.register(serveStatic, { root: DASHBOARD, wildcard: false });
  else app.get('/', { schema: { hide: true } }, (_request, reply) => reply.redirect('docs'));
}
