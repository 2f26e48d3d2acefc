# shellcheck shell=bash
# Completion for pscctl. Names come from the daemon, and are quoted and never evaluated.

_pscctl_offer() {
  local candidate quoted
  while IFS= read -r candidate; do
    printf -v quoted %q "$candidate"
    [[ $quoted == "${COMP_WORDS[COMP_CWORD]}"* ]] && COMPREPLY+=("$quoted")
  done
}

_pscctl_words() { _pscctl_offer < <(printf '%s\n' "$@"); }

# Offers the alternatives that follow the verb $2 in the help of the program $1.
_pscctl_from_help() { _pscctl_offer < <("$1" --help | sed -n "s/^  $2 \([^ ]*\).*/\1/p" | tr '|' '\n'); }

_pscctl() {
  local i words=() socket=() object
  COMPREPLY=()
  for ((i = 1; i < COMP_CWORD; i++)); do
    case ${COMP_WORDS[i]} in
      -s | --socket)
        ((++i < COMP_CWORD)) || return 0
        socket=(--socket "${COMP_WORDS[i]}")
        ;;
      -*) ;;
      *) words+=("${COMP_WORDS[i]}") ;;
    esac
  done
  case ${#words[@]}:${words[0]:-} in
    0:) _pscctl_words show domain lsp port te-link add change remove reload config top capture \
      ping trace drill history log watch batch simulate --socket --json --help --version ;;
    1:show) _pscctl_from_help "$1" show ;;
    1:add | 1:change | 1:remove) _pscctl_from_help "$1" remove ;;
    1:ping) _pscctl_words lsp service ;;
    1:drill) _pscctl_words domain ;;
    1:history) _pscctl_words service ;;
    1:config) _pscctl_words --far-end ;;
    1:trace) _pscctl_words lsp ;;
    3:ping) _pscctl_words count ;;
    1:reload) _pscctl_words --dry-run ;;
    1:domain | 1:lsp | 1:port | 1:te-link) object=${words[0]} ;;
    1:capture) object=port ;;
    2:show | 2:change | 2:remove | 2:ping | 2:trace | 2:drill | 2:history)
      object=${words[1]/#lmp-neighbor/lmp}
      object=${object/#ldp-peer/ldp}
      ;;
    2:domain) _pscctl_words lockout force manual manual-working exercise freeze clear-freeze clear \
      expire-wtr ;;
    2:lsp) _pscctl_words indicate ;;
    2:te-link) _pscctl_words verify ;;
    2:port) _pscctl_words drain undrain mute unmute ;;
    3:lsp) _pscctl_words sf sd ;;
    4:lsp) _pscctl_words on off ;;
    [3-9]:capture) _pscctl_words count for oam ;;
  esac
  [[ -z ${object:-} ]] ||
    _pscctl_offer < <("$1" "${socket[@]}" show "$object" 2>/dev/null | sed '1d; s/  .*//')
  return 0
}

complete -o default -F _pscctl pscctl
