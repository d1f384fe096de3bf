// Moves from /hub to /hub/, where the page's relative addresses lead to the hub.

if (!location.pathname.endsWith("/")) {
  const address = new URL(location.href);
  address.pathname += "/";
  location.replace(address);
}
