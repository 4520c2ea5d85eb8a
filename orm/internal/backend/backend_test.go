package backend

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAMissingDriverNamesItsImport(t *testing.T) {
	_, _, err := Open("MariaDB://me:s3cret@127.0.0.1/app")
	assert.EqualError(t, err, `orm: the mysql driver is not linked: add import _ "github.com/warlock/warlock/orm/mysql"`)
}
