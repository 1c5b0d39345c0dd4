package redisstore

import (
	"context"
	"fmt"
	"log/slog"
	"sync/atomic"

	"github.com/redis/go-redis/v9"
)

// go-redis has one logger for the whole process, which writes to stderr. Its lines go to the
// store that was opened last, at debug level: the failures among them also reach us as errors.
var libraryLog libraryLogger

type libraryLogger struct {
	to atomic.Pointer[slog.Logger]
}

func (l *libraryLogger) Printf(ctx context.Context, format string, args ...any) {
	if log := l.to.Load(); log != nil {
		log.DebugContext(ctx, "Redis client", "detail", fmt.Sprintf(format, args...))
	}
}

func captureLibraryLog(log *slog.Logger) {
	libraryLog.to.Store(log)
	redis.SetLogger(&libraryLog)
}

func releaseLibraryLog(log *slog.Logger) {
	libraryLog.to.CompareAndSwap(log, nil)
}
