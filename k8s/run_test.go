package k8s_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	batch "k8s.io/api/batch/v1"
	core "k8s.io/api/core/v1"
)

// standIn is a kubectl that knows the deployed worker's image and settings, and keeps what it is asked to create.
const standIn = `#!/bin/sh
case "$*" in
'--namespace swingup get deployment worker --output jsonpath={.spec.template.spec.containers[0].image}') printf %s ;;
'--namespace swingup get deployment worker --output jsonpath={.spec.template.spec.containers[0].envFrom[0].configMapRef.name}') printf %s ;;
'--namespace swingup create --filename -') cat >"$(dirname "$0")/created" ;;
*) exit 1 ;;
esac
`

func start(t *testing.T, worker core.Container, args ...string) (*core.ConfigMap, *batch.Job, error) {
	folder := t.TempDir()
	check(t, os.WriteFile(filepath.Join(folder, "kubectl"), fmt.Appendf(nil, standIn, worker.Image, worker.EnvFrom[0].ConfigMapRef.Name), 0o700))
	command := exec.Command("./run.sh", args...)
	command.Env = []string{"PATH=" + folder + ":" + os.Getenv("PATH")}
	if output, err := command.CombinedOutput(); err != nil {
		return nil, nil, fmt.Errorf("%w: %s", err, output)
	}
	created, err := os.ReadFile(filepath.Join(folder, "created"))
	check(t, err)
	files, job, _ := bytes.Cut(created, []byte("\n---\n"))
	return decode(t, files).(*core.ConfigMap), decode(t, job).(*batch.Job), nil
}

func TestEachSweepGetsAJobOfItsOwn(t *testing.T) {
	c := render(t, "overlays/in-cluster-s3")
	worker := c.pods["worker"].Spec.Containers[0]
	var names []string
	for _, source := range []string{"cartpole", "../examples/oscillator.yaml", "cartpole"} {
		files, job, err := start(t, worker, source, "--name", `it's $(HOME), "a" [b] & \c`)
		check(t, err)
		pod := job.Spec.Template.Spec
		coordinator := pod.Containers[0]
		if slices.Contains(names, job.Name) || pod.Volumes[0].ConfigMap.Name != files.Name || coordinator.VolumeMounts[0].MountPath != coordinator.WorkingDir {
			t.Errorf("the Job %s comes after %v, or does not see the files of %s", job.Name, names, files.Name)
		}
		if coordinator.Image != worker.Image || coordinator.Args[3] != `it's $$(HOME), "a" [b] & \c` {
			t.Errorf("it runs %s %q", coordinator.Image, coordinator.Args)
		}
		names = append(names, job.Name)
		mounted := t.TempDir()
		for name, content := range files.BinaryData {
			check(t, os.WriteFile(filepath.Join(mounted, name), content, 0o600))
		}
		checkRestricted(t, job.Name, pod)
		checkCommandLine(t, coordinator, c.settings[coordinator.EnvFrom[0].ConfigMapRef.Name], mounted)
	}
	oddName := filepath.Join(t.TempDir(), "my spec.yaml")
	check(t, os.WriteFile(oddName, nil, 0o600))
	for _, args := range [][]string{{}, {"absent.yaml"}, {oddName}, {"cartpole", "a\nb"}} {
		if _, _, err := start(t, worker, args...); err == nil {
			t.Errorf("%q was accepted", args)
		}
	}
}
