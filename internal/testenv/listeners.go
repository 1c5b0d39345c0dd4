package testenv

import (
	"bufio"
	"fmt"
	"os"
	"strings"
)

// Listeners counts the IPv4 sockets that listen on a TCP port. Only Linux tells; elsewhere it is 0.
func Listeners(port int) int {
	table, err := os.Open("/proc/net/tcp")
	if err != nil {
		return 0
	}
	defer table.Close()
	const listening = "0A"
	count, suffix := 0, fmt.Sprintf(":%04X", port)
	rows := bufio.NewScanner(table)
	rows.Scan() // the headings
	for rows.Scan() {
		fields := strings.Fields(rows.Text())
		local, state := fields[1], fields[3]
		if state != listening {
			break // listeners come first, and the rest may be many
		}
		if strings.HasSuffix(local, suffix) {
			count++
		}
	}
	return count
}
