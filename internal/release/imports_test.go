package release

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func dependencies(t *testing.T, pkg string) string {
	out, err := exec.Command("go", "list", "-deps", pkg).Output()
	require.NoError(t, err)
	return string(out)
}

func TestAProgramPaysOnlyForWhatItImports(t *testing.T) {
	core := dependencies(t, module)
	for leaf, library := range map[string]string{
		"orm/postgres": "jackc/pgx", "orm/mysql": "go-sql-driver/mysql", "kit/cache/redis": "redis/go-redis", "kit/storage/s3": "minio/minio-go",
		"kit/broker/amqp": "rabbitmq/amqp091-go", "kit/mail/ses": "aws/aws-sdk-go-v2", "kit/image": "kovidgoyal/imaging",
		"kit/image/webp": "gen2brain/webp", "kit/image/avif": "gen2brain/avif", "http/socket": "zishang520/socket.io",
		"http/openapi/docs": "swaggest/swgui", "http/telemetry": "go.opentelemetry.io", "testing": "stretchr/testify", "tags/check": "golang.org/x/tools",
	} {
		assert.NotContains(t, core, library)
		assert.Contains(t, dependencies(t, module+"/"+leaf), library, "the test must name what %s really links", leaf)
	}
}
