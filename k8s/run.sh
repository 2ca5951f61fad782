#!/usr/bin/env bash
# Starts a sweep on Kubernetes: k8s/run.sh PRESET|FILE [flags of swingup run]
# Each call makes a Job of its own, with the image and the settings of the deployed workers.
set -euo pipefail
kubectl=(kubectl --namespace "${SWINGUP_NAMESPACE:-swingup}")

refuse() {
	echo "$0: $*" >&2
	exit 2
}

(($#)) || refuse "give a preset or a spec file, and then any flags of swingup run"
source=$1 files=
if [[ -f $source ]]; then
	source=$(basename -- "$1")
	[[ $source =~ ^[A-Za-z0-9_][A-Za-z0-9_.-]*$ ]] || refuse "a ConfigMap cannot hold '$source': name the file with letters, digits and _.- only"
	files="\"$source\": \"$(base64 <"$1" | tr -d '\n')\""
elif [[ ! $source =~ ^[A-Za-z-]+$ ]]; then
	refuse "no file '$source'"
fi
shift

# In YAML a quote is doubled, and in a container's arguments so is a dollar sign.
args=run
for word in "$source" "$@"; do
	[[ $word != *[[:cntrl:]]* ]] || refuse "an argument holds a control character"
	args+=", '$(printf '%s\n' "$word" | sed "s/'/''/g; s/[$]/&&/g")'"
done

worker() { "${kubectl[@]}" get deployment worker --output "jsonpath={.spec.template.spec.containers[0].$1}"; }
image=$(worker image)
settings=$(worker 'envFrom[0].configMapRef.name')
job=sweep-$(date -u +%m%d-%H%M%S)-$RANDOM

{
	printf '%s\n' "apiVersion: v1" "kind: ConfigMap" "metadata: {name: $job}" "binaryData: {$files}" ---
	while IFS= read -r line; do
		case $line in
		*'[run, cartpole,'*) line="${line%%run, cartpole*}$args${line#*run, cartpole}" ;;
		*'image: swingup') line="${line%swingup}$image" ;;
		*) line=${line/swingup-settings/$settings} && line=${line/sweep-job/$job} ;;
		esac
		printf '%s\n' "$line"
	done <"$(dirname "$0")/coordinator.yaml"
} | "${kubectl[@]}" create --filename -
echo "To follow it: ${kubectl[*]} logs --follow job/$job"
echo "To stop or remove it: ${kubectl[*]} delete job,configmap $job"
