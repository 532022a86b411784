#!/usr/bin/env bash
# Prints the path of a CPython: of the version given ("3.10"), or else of the newest there is.
# It looks for python3.N on PATH and among pyenv's versions, and prints nothing if there is none.
shopt -s nullglob
IFS=: read -ra folders <<<"$PATH"
for folder in "${folders[@]}" "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*/bin; do
    # pyenv's shims fail for any version that is not selected.
    [[ $folder == */shims ]] && continue
    for python in "$folder"/python3.[1-9][0-9]; do
        [[ $python == */python${1:-*} ]] && echo "${python##*.} $python"
    done
done | sort --stable -k1,1nr | head -1 | cut -d' ' -f2-
