// Package browser tests the command's report in headless Chromium. It is a module of its own, so that users of the
// library do not download its dependencies, and the library's tests need no browser. Run it with .ci/browser.
package browser
