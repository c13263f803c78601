// A service worker, for the browsers that show no notification without one. It handles no request.

addEventListener("notificationclick", (event) => {
  event.notification.close();
  event.waitUntil(clients.matchAll({ type: "window", includeUncontrolled: true })
    .then(([open]) => (open ? open.focus() : clients.openWindow(event.notification.data))));
});
