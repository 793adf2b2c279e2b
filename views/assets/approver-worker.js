/// <reference lib="webworker" />
// Wakes an approving device. A push says nothing; the page asks what is waiting.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const { title = '', page = '', icon } = Object.fromEntries(new URLSearchParams(location.search));

worker.addEventListener('push', (event) => {
  event.waitUntil(worker.registration.showNotification(title, { icon, tag: 'approval' }));
});

worker.addEventListener('notificationclick', (event) => {
  event.notification.close();
  event.waitUntil(worker.clients.openWindow(page));
});
