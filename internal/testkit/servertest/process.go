// Package servertest starts real servers on the loopback interface for tests, and breaks the paths to them.
package servertest

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Patience bounds every wait. It is long, because it only matters when a test is failing.
const Patience = 2 * time.Minute

// Tool returns the path of a program. Without it the test is skipped, or fails in CI.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil && os.Getenv("CI") != "" {
		t.Fatal(err)
	} else if err != nil {
		t.Skipf("%s is not on the PATH; scripts/install-tools.sh builds it", name)
	}
	return path
}

// Eventually waits until a condition holds.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

var nextPort atomic.Int32

// FreeAddress returns a loopback address that nothing listens on. It lies below the kernel's
// range for outgoing connections, so it stays free while its server restarts.
func FreeAddress(t testing.TB) string {
	t.Helper()
	for range 1000 {
		address := fmt.Sprintf("127.0.0.1:%d", 10000+(os.Getpid()*211+int(nextPort.Add(1)))%20000)
		if listener, err := net.Listen("tcp", address); err == nil {
			_ = listener.Close()
			return address
		}
	}
	t.Fatal("found no free port")
	return ""
}

// A Log is a buffer that is safe for concurrent use.
type Log struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// Await waits until the log holds text.
func (l *Log) Await(t testing.TB, text string) {
	t.Helper()
	Eventually(t, fmt.Sprintf("the log to say %q", text), func() bool { return strings.Contains(l.String(), text) })
}

// A Process is a program that is killed when its test ends.
type Process struct {
	Stdout, Stderr Log
	cmd            *exec.Cmd
	exited         chan struct{}
}

// Start runs a program with only the given environment, so that no real credentials reach it.
func Start(t testing.TB, env []string, program string, args ...string) *Process {
	t.Helper()
	p := &Process{cmd: exec.Command(program, args...), exited: make(chan struct{})}
	p.cmd.Env = append([]string{"HOME=" + t.TempDir()}, env...)
	p.cmd.Stdout, p.cmd.Stderr = &p.Stdout, &p.Stderr
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.Kill()
		if log := p.Stderr.String(); t.Failed() {
			t.Logf("%s %s ended its log with:\n%s", program, strings.Join(args, " "), log[max(0, len(log)-2000):])
		}
	})
	return p
}

// ID returns the process's ID.
func (p *Process) ID() int { return p.cmd.Process.Pid }

// Signal sends a signal, unless the process has exited.
func (p *Process) Signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) }

// Kill is kill -9, and waits for the end.
func (p *Process) Kill() {
	p.Signal(os.Kill)
	<-p.exited
}

// Exited reports whether the process has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// Wait returns the exit code.
func (p *Process) Wait(t testing.TB) int {
	t.Helper()
	Eventually(t, p.cmd.String()+" to exit", p.Exited)
	return p.cmd.ProcessState.ExitCode()
}

// A Server is a process that can be started again on the same address.
type Server struct {
	*Process
	Address string
	launch  func() *Process
}

// Serve starts a program that will listen at address, and waits until it does.
func Serve(t testing.TB, address, program string, args ...string) *Server {
	t.Helper()
	s := &Server{Address: address, launch: func() *Process { return Start(t, nil, program, args...) }}
	s.Restart(t)
	return s
}

// Restart starts the server again after Kill.
func (s *Server) Restart(t testing.TB) {
	t.Helper()
	s.Process = s.launch()
	Eventually(t, "a server at "+s.Address, func() bool {
		if s.Exited() {
			t.Fatalf("the server for %s exited: %s", s.Address, &s.Stderr)
		}
		conn, err := net.Dial("tcp", s.Address)
		return err == nil && conn.Close() == nil
	})
}
