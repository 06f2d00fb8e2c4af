// Package apitest holds the tests that span the whole public API: hostile
// arguments, concurrent use, random sources, imports and the README's program.
package apitest
