// This program treats its settings and signals as an application does, and builds in a moment.
package main

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
)

//go:embed greeting.txt
var greeting string

func main() {
	listener, err := net.Listen("tcp", os.Getenv("HTTP_HOST")+":"+os.Getenv("HTTP_PORT"))
	if err != nil || answer == "refuse" {
		log.Fatal("cannot start: ", err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	settings, _ := os.ReadFile(".env")
	messages, _ := os.ReadFile("locales/en.json")

	text := func(path string, write func(*http.Request) string) {
		http.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, write(r)) })
	}
	text("/", func(*http.Request) string { return answer })
	text("/pid", func(*http.Request) string { return fmt.Sprint(os.Getpid()) })
	text("/files", func(*http.Request) string { return greeting + string(settings) + string(messages) })
	text("/request", func(r *http.Request) string {
		return fmt.Sprint(os.Getenv("BASE_URL"), " ", r.Host, " ", r.URL.RawQuery, " ", r.Header.Get("X-Forwarded-For"))
	})
	text("/crash", func(*http.Request) string { os.Exit(3); return "" })
	http.HandleFunc("/stream", func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintln(w, "first")
		w.(http.Flusher).Flush()
		select {
		case <-ctx.Done():
		case <-r.Context().Done():
		}
	})
	http.HandleFunc("/socket", func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := w.(http.Hijacker).Hijack()
		defer conn.Close()
		fmt.Fprint(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
		_, _ = io.Copy(conn, conn)
	})

	server := new(http.Server)
	go server.Serve(listener)
	<-ctx.Done()
	_ = server.Shutdown(context.Background())
	fmt.Println("stopped cleanly")
}
