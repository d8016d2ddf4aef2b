' The buttons of the xlbond tab.
Option Explicit

Public Sub NewDeskWorkbook(ByVal control As IRibbonControl)
    Dim template As String
    Dim linker As New Relinker

    On Error GoTo failed
    Application.Cursor = xlWait
    template = XLPy.Str(XLPy.Call(XLPy.Module("xlbond.excel.addin.ribbon"), "desk_template", XLPy.Tuple(Environ$("TEMP"))))
    linker.Relink Application.Workbooks.Add(template)
    Application.Cursor = xlDefault
    Exit Sub
failed:
    Application.Cursor = xlDefault
    MsgBox Failure(Err.Description), vbExclamation, "xlbond"
End Sub

Public Sub RecalculateAll(ByVal control As IRibbonControl)
    If Not ActiveWorkbook Is Nothing Then Application.CalculateFull
End Sub

Public Sub RelinkActiveWorkbook(ByVal control As IRibbonControl)
    Dim linker As New Relinker
    Dim report As String

    If ActiveWorkbook Is Nothing Then Exit Sub
    On Error GoTo failed
    linker.Relink ActiveWorkbook
    report = linker.Entered & " formulas now use the add-in on this computer."
    If linker.Refused > 0 Then
        report = report & " " & linker.Refused & " could not be changed. Unprotect their sheets and try again."
    End If
    MsgBox report, vbInformation, "xlbond"
    Exit Sub
failed:
    MsgBox Failure(Err.Description), vbExclamation, "xlbond"
End Sub

Public Sub ShowHelp(ByVal control As IRibbonControl)
    Dim sheet As Object

    Set sheet = Application.Workbooks.Add(xlWBATWorksheet).Worksheets(1)
    sheet.Range("A1").Value = "Type a formula's name in B1, such as RB_WORSTCASE, to see its arguments."
    sheet.Range("B1").Interior.Color = RGB(255, 249, 229)
    sheet.Range("A3").Formula2 = "=RB_HELP(B1)"
    sheet.Range("A:A").ColumnWidth = 24
    sheet.Range("B:C").ColumnWidth = 70
    sheet.Range("A:C").WrapText = True
    sheet.Range("A:C").VerticalAlignment = xlTop
    sheet.Parent.Saved = True
End Sub
