// Package data embeds the real tables and maps that the examples use, so that an example runs from any folder.
//
// The library's licence does not cover them. The manual's page docs/data.md describes each file and gives its credit.
package data

import "embed"

// Files holds the data by file name, such as "measles.csv" and "measles.gal".
//
//go:embed *.csv *.gal *.GWT *.geojson nc.dbf nc.sh?
var Files embed.FS
