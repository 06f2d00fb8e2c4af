package timeline

import (
	"slices"
	"strings"
)

// AsGiven returns the distinct labels as they are spelt, in order of first appearance, except that a label
// comes after any that precedes it at some site. So a site that starts late does not upset the order.
// Of the options, it heeds Sites and Calendar.
func AsGiven(labels []Label, opts Options) Axis {
	unique, rows := distinct(labels)
	axis := Axis{Rows: rows}
	place := make([]int, len(unique))
	for _, u := range mergedOrder(len(unique), bySite(rows, opts.Sites)) {
		place[u] = len(axis.Times)
		axis.Times = append(axis.Times, strings.Clone(unique[u].Text))
	}
	for k, u := range rows {
		rows[k] = place[u]
	}
	// The order is the user's, so labels that do not follow it are no times, and need no warning.
	if line := Settle(axis.Times, opts.Calendar); line.Known() {
		axis.Line = line
	}
	return axis
}

// bySite divides values among their sites, which count from 0. It returns nil if sites is nil.
func bySite(values, sites []int) (lists [][]int) {
	if sites != nil {
		lists = make([][]int, slices.Max(sites)+1)
	}
	for k, site := range sites {
		lists[site] = append(lists[site], values[k])
	}
	return lists
}

// mergedOrder returns 0, 1, …, n−1, rearranged so as to keep the order of every list, if one order can.
func mergedOrder(n int, lists [][]int) []int {
	before := make([][]int, n)
	for _, list := range lists {
		for k := 1; k < len(list); k++ {
			others := before[list[k]]
			if list[k-1] != list[k] && (others == nil || others[len(others)-1] != list[k-1]) {
				before[list[k]] = append(others, list[k-1])
			}
		}
	}
	plain, order := make([]int, n), make([]int, 0, n)
	for k := range plain {
		plain[k] = k
	}
	open, placed := make([]bool, n), make([]bool, n)
	for first := range n {
		for path := []int{first}; len(path) > 0; {
			k := path[len(path)-1]
			if len(before[k]) == 0 {
				if !placed[k] {
					order = append(order, k)
				}
				open[k], placed[k], path = false, true, path[:len(path)-1]
				continue
			}
			earlier := before[k][0]
			if open[k], before[k] = true, before[k][1:]; open[earlier] {
				return plain // The lists disagree.
			}
			path = append(path, earlier)
		}
	}
	return order
}
