package main

import (
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"time"
)

const endpointVariable = "AWS_ENDPOINT_URL_S3"

// delayS3 sends the S3 traffic of this process and its children through a proxy that holds back
// what the client sends. It works on bytes, which costs far less CPU than a proxy of HTTP.
func delayS3(by time.Duration) (restore func(), err error) {
	direct := os.Getenv(endpointVariable)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			go forward(near, strings.TrimPrefix(direct, "http://"), by)
		}
	}()
	return func() {
		_ = listener.Close()
		_ = os.Setenv(endpointVariable, direct)
	}, os.Setenv(endpointVariable, "http://"+listener.Addr().String())
}

func forward(near net.Conn, server string, delay time.Duration) {
	defer near.Close()
	far, err := net.Dial("tcp", server)
	if err != nil {
		return
	}
	type packet struct {
		due  time.Time
		data []byte
	}
	underWay := make(chan packet, 256)
	go func() {
		defer close(underWay)
		buffer := make([]byte, 64<<10)
		for count, err := near.Read(buffer); err == nil; count, err = near.Read(buffer) {
			underWay <- packet{time.Now().Add(delay), slices.Clone(buffer[:count])}
		}
	}()
	go func() {
		defer far.Close()
		for p := range underWay {
			time.Sleep(time.Until(p.due))
			_, _ = far.Write(p.data)
		}
	}()
	_, _ = io.Copy(near, far)
}
