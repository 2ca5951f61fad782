package sweep

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"pgregory.net/rapid"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/servertest"
	"github.com/swingup/swingup/shared/spec"
	"github.com/swingup/swingup/shared/store"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newStore(t *testing.T) store.Store {
	return testkit.Must(store.Open(t.Context(), filepath.Join(t.TempDir(), "store")))
}

func pendulum(set ...spec.Override) *spec.Spec { return testkit.Must(spec.Load("pendulum", set)) }

func own(t *testing.T, s store.Store, name string) *Owner {
	t.Helper()
	_, owner, err := Claim(t.Context(), s, name, pendulum())
	check(t, err)
	t.Cleanup(owner.Release)
	return owner
}

func TestNamesStayText(t *testing.T) {
	s := newStore(t)
	names := []string{"../x", "..", ".", "<script>", "a/b", "a%2Fb", `a\b`, "a b.*>", "-rf", "摆", strings.Repeat("é", 200), strings.Repeat("é", 201)}
	for _, name := range names {
		own(t, s, name).Release()
	}
	if got := testkit.Must(Names(t.Context(), s)); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(names))) {
		t.Errorf("the store holds %q", got)
	}
	if beside := testkit.Must(os.ReadDir(filepath.Dir(s.String()))); len(beside) != 1 {
		t.Errorf("something was written outside the store: %v", beside)
	}
	for _, name := range names {
		check(t, Remove(t.Context(), s, name))
	}
	if left := testkit.Must(os.ReadDir(s.String())); len(left) > 0 {
		t.Errorf("removing every sweep left %v", left)
	}
	for _, name := range []string{"", " ", "a\nb", "\x1b[2J", "\xff", strings.Repeat("a", maxName+1)} {
		if _, _, err := Claim(t.Context(), s, name, pendulum()); !input.IsBad(err) {
			t.Errorf("name %q gave %v", name, err)
		}
	}
}

func TestEveryNameIsOnePathSegment(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringN(1, 100, -1).Draw(t, "name")
		folder := folderOf(name)
		if !fs.ValidPath(folder) || strings.ContainsAny(folder, `/\:*?"<>| `) || folder[0] == '.' || len(folder) > maxFolder {
			t.Fatalf("%q became %q", name, folder)
		}
		if !strings.Contains(folder, "~") && guessName(folder) != name {
			t.Fatalf("%q came back as %q", name, guessName(folder))
		}
	})
}

func TestLifeOfASweep(t *testing.T) {
	ctx, s := t.Context(), newStore(t)
	owner := own(t, s, "a")
	check(t, owner.WriteResult(ctx, "one", []byte("summary"), []byte("data")))
	check(t, owner.Report(ctx, Progress{Stage: "sampling", Done: 1, Total: 2, Workers: 3}))
	if status := testkit.Must(Describe(ctx, s, "a")); status.State != Running || status.Tasks != 1 || *status.Progress != (Progress{Stage: "sampling", Done: 1, Total: 2, Workers: 3}) {
		t.Errorf("while owned: %+v", status)
	}
	if err := Remove(ctx, s, "a"); err == nil || !strings.Contains(err.Error(), processName()) {
		t.Errorf("removing a running sweep gave %v", err)
	}
	stale := testkit.Must(owner.Put(ctx, "mesh", []byte("old")))
	owner.Release()
	if status := testkit.Must(Describe(ctx, s, "a")); status.State != Stopped || status.Progress.Workers != 0 || testkit.Must(Open(ctx, s, "a")).Finished() {
		t.Errorf("after release: %+v", status)
	}

	owner = own(t, s, "a")
	key := testkit.Must(owner.Put(ctx, "mesh", []byte("new")))
	check(t, owner.Finish(ctx, pendulum(), Outcome{Objects: map[string]string{"mesh": key}, Trajectories: 7, Certified: true}))
	owner.Release()
	opened := testkit.Must(Open(ctx, s, "a"))
	payload := testkit.Must(opened.Read(ctx, opened.Objects()["mesh"]))
	if string(payload) != "new" || uintptr(unsafe.Pointer(&payload[0]))%8 != 0 {
		t.Errorf("read %q at %p", payload, payload)
	}
	if _, err := opened.Read(ctx, stale); !errors.Is(err, store.ErrNotFound) {
		t.Errorf("an object of no outcome is still there: %v", err)
	}
	if result := testkit.Must(opened.Result(ctx, "one")); string(result.Summary) != "summary" || string(testkit.Must(opened.Read(ctx, result.DataKey))) != "data" {
		t.Errorf("the task's result is %+v", result)
	}
	if status := testkit.Must(Describe(ctx, s, "a")); status.State != Finished || !status.Certified || status.Trajectories != 7 {
		t.Errorf("when finished: %+v", status)
	}
	if _, err := Open(ctx, s, "b"); !input.IsBad(err) || !strings.HasSuffix(err.Error(), "holds: a") {
		t.Errorf("an unknown name gave %v", err)
	}
}

func TestChangedSpecIsRefusedEvenWithOneCopyDamaged(t *testing.T) {
	for _, damaged := range []string{"", manifestKey, specKey} {
		s := newStore(t)
		own(t, s, "a").Release()
		if damaged != "" {
			servertest.FlipBit(t, filepath.Join(s.String(), "a", damaged))
		}
		if _, err := Open(t.Context(), s, "a"); IsDamage(err) != (damaged == manifestKey) {
			t.Errorf("with %q damaged, Open gave %v", damaged, err)
		}
		_, _, err := Claim(t.Context(), s, "a", pendulum(spec.Override{Key: "b", Value: "0.25"}))
		if !input.IsBad(err) || !strings.Contains(err.Error(), "b: 0.1") || !strings.Contains(err.Error(), "b: 0.25") || strings.Contains(err.Error(), "dynamics") {
			t.Errorf("with %q damaged, a changed spec gave %v", damaged, err)
		}
		own(t, s, "a").Release()
		if repaired := testkit.Must(Open(t.Context(), s, "a")); !slices.Equal(testkit.Must(repaired.Identity(t.Context())), testkit.Must(repaired.Spec()).Identity()) {
			t.Errorf("with %q damaged, the copies differ after a repair", damaged)
		}
	}
}

func TestOtherFoldersAreLeftAlone(t *testing.T) {
	ctx, s := t.Context(), newStore(t)
	check(t, s.Put(ctx, "site/manifest.json", []byte(`{"name": "my web app"}`)))
	if _, _, err := Claim(ctx, s, "site", pendulum()); !input.IsBad(err) {
		t.Errorf("Claim gave %v", err)
	}
	if err := Remove(ctx, s, "site"); !input.IsBad(err) {
		t.Errorf("Remove gave %v", err)
	}
	if all, files := testkit.Must(DescribeAll(ctx, s)), testkit.Must(s.List(ctx, "site")); len(all) != 0 || len(files) != 1 {
		t.Errorf("found sweeps %v, and the folder holds %v", all, files)
	}
}

// remote is a store that passes for S3.
type remote struct{ store.Store }

func (remote) String() string { return "s3://far" }

func TestVerifyReadsAllButManyRemoteResults(t *testing.T) {
	ctx, s := t.Context(), newStore(t)
	owner, data := own(t, s, "a"), make([]byte, remoteReadLimit)
	check(t, owner.WriteResult(ctx, "large", nil, data))
	owner.Keep("large", ResultOf("large", nil, int64(len(data))))
	key := testkit.Must(owner.Put(ctx, "mesh", []byte("the answers")))
	check(t, owner.Finish(ctx, pendulum(), Outcome{Objects: map[string]string{"mesh": key}}))
	expect := func(what string, local, far bool) {
		for s, damaged := range map[store.Store]bool{s: local, remote{s}: far} {
			if _, _, err := testkit.Must(Open(ctx, s, "a")).Verify(ctx); IsDamage(err) != damaged || !damaged && err != nil {
				t.Errorf("%s, in %s: %v", what, s, err)
			}
		}
	}
	path := func(key string) string { return filepath.Join(s.String(), "a", key) }
	expect("whole", false, false)
	servertest.FlipBit(t, path(key))
	expect("a flipped answer", true, true)
	servertest.FlipBit(t, path(key))
	servertest.FlipBit(t, path(dataKey("large")))
	expect("a flipped result", true, false)
	check(t, os.Truncate(path(dataKey("large")), remoteReadLimit))
	expect("a short result", true, true)
	check(t, os.Remove(path(dataKey("large"))))
	expect("a missing result", true, true)
}
