// Package managetest holds the tests of the management API, which run through a whole gateway.
package managetest
