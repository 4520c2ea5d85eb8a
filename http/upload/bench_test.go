package upload_test

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"math/rand/v2"
	"net/http"
	"runtime"
	"runtime/metrics"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/storage"
	_ "github.com/warlock/warlock/kit/storage/s3"
	"github.com/warlock/warlock/reflectx/bind"
)

// BenchmarkGibibyte posts 1 GiB over a socket to a handler that saves it, and
// fails if the heap of client and server together passes 64 MiB.
func BenchmarkGibibyte(b *testing.B) {
	b.Run("local", func(b *testing.B) { benchmarkGibibyte(b, "") })
	b.Run("s3", func(b *testing.B) { benchmarkGibibyte(b, testenv.URL(b, "TEST_S3_URL")) })
}

func benchmarkGibibyte(b *testing.B, storageURL string) {
	const size = 1 << 30
	ctx, folder := newApp(b, storageURL), testenv.Name()
	b.Cleanup(func() {
		_, err := storage.From(ctx).DeleteFolder(ctx, folder)
		require.NoError(b, err)
	})
	url := serve(ctx, b, whttp.Handle(func(ctx context.Context, in single) (storage.File, error) {
		return in.File.Save(ctx, folder)
	}), whttp.Limit(bind.Limits{Upload: size})).URL
	contentType, template := form(b, part{"file", "big.bin", "CONTENT"})
	before, after, _ := strings.Cut(template.String(), "CONTENT")

	b.SetBytes(size)
	peak := watchHeap()
	for b.Loop() {
		hash := sha256.New()
		content := io.TeeReader(io.LimitReader(rand.NewChaCha8([32]byte{}), size), hash)
		response, err := http.Post(url, contentType, io.MultiReader(strings.NewReader(before), content, strings.NewReader(after)))
		require.NoError(b, err)
		answer, err := io.ReadAll(response.Body)
		require.NoError(b, err)
		require.NoError(b, response.Body.Close())
		saved := decode[storage.File](b, string(answer))
		require.Equal(b, hex.EncodeToString(hash.Sum(nil)), saved.SHA256, "%s", answer)
		stored, err := storage.From(ctx).Stat(ctx, saved.Path)
		require.NoError(b, err)
		require.EqualValues(b, size, stored.Size)
	}
	mebibytes := float64(peak()) / (1 << 20)
	b.ReportMetric(mebibytes, "peak-heap-MiB")
	require.Less(b, mebibytes, 64.0)
}

// watchHeap samples the heap, garbage included, each millisecond until peak is called.
func watchHeap() (peak func() uint64) {
	runtime.GC()
	result := make(chan uint64)
	go func() {
		sample, highest := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}, uint64(0)
		for tick := time.Tick(time.Millisecond); ; {
			metrics.Read(sample)
			highest = max(highest, sample[0].Value.Uint64())
			select {
			case result <- highest:
				return
			case <-tick:
			}
		}
	}()
	return func() uint64 { return <-result }
}
