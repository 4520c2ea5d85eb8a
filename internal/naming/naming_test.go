package naming_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/internal/naming"
)

func TestSnake(t *testing.T) {
	for name, want := range map[string]string{
		"ID": "id", "CategoryID": "category_id", "TagIDs": "tag_ids", "HTTPServer": "http_server",
		"URLsSeen": "urls_seen", "Line2": "line2", "Page[main.User]": "page", "Old_Name": "old_name", "IPAddress": "ip_address",
	} {
		assert.Equal(t, want, naming.Snake(name))
	}
}
