// Each tab and each result has an address, such as #suspects or #r5f0c, and a place in the history.

// A notebook's frame has no address, and its history is the notebook's.
const HAS_ADDRESSES = location.protocol !== "about:";
const byAddress = new Map();
// How the reader left each entry of the history.
const visits = new Map();
const shown = { tab: null, item: null, key: null };

// A suspect's id is the user's own, so it could be anything.
function assignAddresses() {
  for (const [list, items] of Object.entries(report.lists)) {
    for (const item of items.flatMap(familyOf)) {
      const withList = item.id != null && `${list}/${item.id}`;
      const free = [!isSuspect(item) && item.id, withList, `${list}/#${item.rank}`]
        .filter((address) => address && !byAddress.has(address));
      for (const address of free.slice(0, withList ? 2 : 1)) byAddress.set(address, item);
      [item.address] = free;
    }
  }
}

const asFragment = (address) => `#${encodeURIComponent(address.toWellFormed()).replaceAll("%2F", "/")}`;
const linkOf = (item) => new URL(asFragment(item.address), location.href).href;
const newState = (more) => ({ key: Math.random(), ...more });

// `from` is the result that led there.
function go(address, from) {
  const state = newState({ tab: shown.tab, from: from?.address });
  if (HAS_ADDRESSES) history.pushState(state, "", asFragment(address));
  return arrive(address, state);
}

function arriveAtLocation() {
  if (HAS_ADDRESSES && !history.state) history.replaceState(newState(), "");
  const address = new URLSearchParams(`a=${location.hash.slice(1).replace(/[+&]/g, encodeURIComponent)}`).get("a");
  return arrive(address, history.state ?? newState());
}

async function arrive(address, { key, tab, from }) {
  visits.set(shown.key, { top: scrollY, opened: shown.item && dialog.firstChild, openedTop: dialog.scrollTop });
  const [item, visit, isTab] = [byAddress.get(address), visits.get(key), tabNames().includes(address)];
  Object.assign(shown, { key, item, tab: isTab ? address : (item && (tab ?? item.list)) ?? tabNames()[0] });
  showTab(shown.tab, address && !item && !isTab ? `There is no ${address} on this page.` : "");
  if (item) await loadDetails(item.list, item.rank);
  if (shown.key !== key) return;
  if (item) openDialog(visit?.opened ?? detailsOf(item, byAddress.get(from)), visit?.openedTop ?? 0);
  else closeDialog();
  if (visit) scrollTo(0, visit.top);
  else if (address && !tab) document.querySelector("nav").scrollIntoView();
}

function followAddresses() {
  if (HAS_ADDRESSES) history.scrollRestoration = "manual";
  addEventListener("popstate", arriveAtLocation);
  dialog.addEventListener("close", () => shown.item && !dialog.open && go(shown.tab));
  return arriveAtLocation();
}
