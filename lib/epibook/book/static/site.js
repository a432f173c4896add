// Whatever scrolls sideways, such as a wide formula on a phone, can be reached by keyboard.
{
  const reach = () => {
    for (const box of document.querySelectorAll("article :is(.math, mjx-container, .text_html, .text_latex, .pst-scrollable-table-container)")) {
      if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
    }
  };
  new ResizeObserver(reach).observe(document.body);
}

// The bibliography calls itself a list, but does not call its entries items.
for (const entry of document.querySelectorAll(".citation-list > .citation")) entry.role = "listitem";
